#include "server.h"

#include <stddef.h>

#include "board.h"
#include "capture.h"
#include "frame.h"
#include "inference.h"
#include "standalone.h"
#include "uart.h"

/* The host finds this in firmware.elf and firmware.bin, to tell what they were built from. */
__attribute__((used)) static const struct {
    char mark[8];
    uint32_t fingerprint[2];
    uint32_t build_id;
} identity __attribute__((section(".identity"))) = {
    {'v', 'p', 's', 'v', 'm', '-', 'i', 'd'},
    {(uint32_t)MODEL_FINGERPRINT, (uint32_t)((uint64_t)MODEL_FINGERPRINT >> 32)},
    BUILD_ID,
};

static struct {
    header header;
    request_body body;
    uint8_t checksum[FRAME_CRC_BYTES];
} request;

static struct {
    header header;
    reply_body body;
    uint8_t checksum[FRAME_CRC_BYTES];
} reply;

/* The request that `reply` answers, so that a repeat of it gets the same reply and no more. */
static struct {
    uint32_t checksum;
    uint32_t reply_length; /* 0 before the first request. */
} answered;

static frame_reader reader = {.buffer = (uint8_t *)&request, .capacity = sizeof request};
static uint32_t damaged_frames;
static bool attached;

static void end_session(void)
{
    standalone_stop();
    capture_stop();
    inference_reset();
    attached = false;
}

static outcome hello(exchange *call)
{
    end_session();
    attached = true;
    call->reply->hello = (hello_reply){
        .fingerprint = {identity.fingerprint[0], identity.fingerprint[1]},
        .build_id = identity.build_id,
        .clock_hz = board_clock_hz(),
        .counts_cycles = board_start_cycle_counter(),
        .last_reset = health_last_reset(),
    };
    call->reply_length = sizeof(hello_reply);
    return OUTCOME_DONE;
}

static outcome status(exchange *call)
{
    call->reply->status = (status_reply){
        .stack_used = health_stack_used(),
        .stack_size = STACK_BYTES,
        .damaged_frames = damaged_frames,
        .bytes_lost = uart_bytes_lost(),
    };
    call->reply_length = sizeof(status_reply);
    return OUTCOME_DONE;
}

static outcome carry_out(exchange *call)
{
    if (request.header.version != PROTOCOL_VERSION) {
        return OUTCOME_WRONG_VERSION;
    }
    if (!attached && request.header.code != COMMAND_HELLO) {
        return OUTCOME_NOT_GREETED;
    }
    switch (request.header.code) {
    case COMMAND_HELLO:
        return hello(call);
    case COMMAND_STATUS:
        return status(call);
    case COMMAND_PREDICT:
        return inference_predict(call);
#ifdef MODEL_STREAM_CHANNELS
    case COMMAND_STREAM_START:
        return inference_start_stream();
    case COMMAND_STREAM_PUSH:
        return inference_push(call);
#endif
    case COMMAND_CAPTURE_START:
        return capture_start(call);
    case COMMAND_CAPTURE_READ:
        return capture_read(call);
    case COMMAND_RESTART:
        return call->request_length == sizeof(uint32_t) ? OUTCOME_DONE : OUTCOME_MALFORMED;
    case COMMAND_GOODBYE:
        end_session();
        return OUTCOME_DONE;
    case COMMAND_CHECKSUM:
        call->reply->image_checksum = health_image_checksum();
        call->reply_length = sizeof(uint32_t);
        return OUTCOME_DONE;
    default:
        return OUTCOME_UNSUPPORTED;
    }
}

static void send(void *message, uint32_t length)
{
    frame_write(message, length, uart_write);
    uart_send();
}

static void answer(void)
{
    const bool repeated = answered.reply_length && reader.checksum == answered.checksum &&
                          request.header.sequence == reply.header.sequence;
    if (!repeated) {
        const uint32_t length = reader.message_length - (uint32_t)sizeof(header);
        exchange call = {&request.body, length, &reply.body, 0};
        const outcome result = carry_out(&call);
        reply.header = (header){PROTOCOL_VERSION, (uint8_t)result, request.header.sequence};
        answered.checksum = reader.checksum;
        answered.reply_length = (uint32_t)sizeof(header) + call.reply_length;
    }
    send(&reply, answered.reply_length);

    if (request.header.code == COMMAND_RESTART && reply.header.code == OUTCOME_DONE) {
        uart_drain();
        health_restart(request.body.reset_cause);
    }
}

/* Spares the host its time-out. */
static void report_damage(void)
{
    uint8_t message[sizeof(header) + FRAME_CRC_BYTES] = {PROTOCOL_VERSION, OUTCOME_DAMAGED};
    damaged_frames++;
    send(message, sizeof(header));
}

void server_feed(uint8_t byte)
{
    const frame_status frame = frame_feed(&reader, byte);
    if (frame == FRAME_INCOMPLETE) {
        return;
    }
    if (frame == FRAME_DAMAGED || reader.message_length < sizeof(header)) {
        report_damage();
    } else if (request.header.code < OUTCOME_DONE) { /* Never answer an echo of a reply. */
        answer();
    }
    board_feed_watchdog();
}

bool server_attached(void)
{
    return attached;
}
