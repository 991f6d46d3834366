/* The messages that host and firmware exchange. Numbers are little-endian, like the processor. */
#ifndef PROTOCOL_H
#define PROTOCOL_H

#include <stdint.h>

#include "model.h"

#define PROTOCOL_VERSION 1u

/* Short frames get through a noisy line, so windows and streams travel in chunks of this size. */
#define CHUNK_BYTES 224u

#define CAPTURE_MAX_PINS 5u

/* What a greeting gives from firmware that vpsvm did not build. */
#define BUILD_ID_OF_A_PORT 0u

enum command {
    COMMAND_HELLO = 1,
    COMMAND_STATUS = 2,
    COMMAND_PREDICT = 3,
    COMMAND_STREAM_START = 4,
    COMMAND_STREAM_PUSH = 5,
    COMMAND_CAPTURE_START = 6,
    COMMAND_CAPTURE_READ = 7,
    COMMAND_RESTART = 8,
    COMMAND_GOODBYE = 9,
    COMMAND_CHECKSUM = 10
};

typedef enum {
    OUTCOME_DONE = 0x80,
    OUTCOME_DAMAGED = 0x81,
    OUTCOME_NOT_GREETED = 0x82,
    OUTCOME_WRONG_VERSION = 0x83,
    OUTCOME_UNSUPPORTED = 0x84,
    OUTCOME_MALFORMED = 0x85,
    OUTCOME_OUT_OF_ORDER = 0x86,
    OUTCOME_MODEL_ERROR = 0x87
} outcome;

/* No version may change this header. */
typedef struct {
    uint8_t version;
    uint8_t code; /* A command, or in a reply an outcome. */
    uint16_t sequence;
} header;

enum reset_cause {
    RESET_UNKNOWN = 0,
    RESET_POWER = 1,
    RESET_PIN = 2,
    RESET_SOFTWARE = 3,
    RESET_WATCHDOG = 4,
    RESET_FAULT = 5
};

typedef struct {
    uint32_t cause;
    uint32_t fault_address; /* Of the instruction; 0 if the stack had overflowed. */
    uint32_t fault_status;  /* The CFSR register. */
} reset_report;

/* Numbers of 64 bits travel as two words, low one first, so that no message has padding. */
typedef struct {
    uint32_t fingerprint[2];
    uint32_t build_id;
    uint32_t clock_hz;
    uint32_t counts_cycles; /* 0 where the cycle counter stands still, as in QEMU. */
    reset_report last_reset;
} hello_reply;

typedef struct {
    uint32_t stack_used;
    uint32_t stack_size;
    uint32_t damaged_frames;
    uint32_t bytes_lost;
} status_reply;

/* Part of a window or of a stream. */
typedef struct {
    uint32_t position; /* Values of the window, or samples of the stream, that came before. */
    model_input_t values[CHUNK_BYTES / sizeof(model_input_t)];
} chunk_request;

typedef struct {
    int32_t label;
    uint32_t cycles;
    model_score_t scores[MODEL_SCORE_COUNT];
} predict_reply;

typedef struct {
    uint32_t sample[2];
    int32_t label;
    model_score_t scores[MODEL_SCORE_COUNT];
} wire_event;

#define EVENTS_PER_REPLY ((CHUNK_BYTES + sizeof(wire_event) - 1u) / sizeof(wire_event))

typedef struct {
    uint32_t samples_taken; /* Fewer than were sent, if the events filled the reply. */
    uint32_t cycles;
    uint32_t worst_cycles;
    wire_event events[EVENTS_PER_REPLY];
} push_reply;

typedef struct {
    uint32_t millihertz;
    uint8_t pins[CAPTURE_MAX_PINS];
} capture_request;

typedef struct {
    uint32_t samples_lost;
    uint16_t counts[CHUNK_BYTES / sizeof(uint16_t)];
} capture_reply;

/* Messages end where their last array does, which may be before its capacity. */
typedef union {
    chunk_request chunk;
    capture_request capture;
    uint32_t reset_cause;
} request_body;

typedef union {
    hello_reply hello;
    status_reply status;
    predict_reply predict;
    push_reply push;
    uint32_t capture_period;
    capture_reply capture;
    uint32_t image_checksum;
} reply_body;

/* One request, and the reply that its handler writes. */
typedef struct {
    const request_body *request;
    uint32_t request_length;
    reply_body *reply;
    uint32_t reply_length;
} exchange;

#endif
