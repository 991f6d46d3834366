/* Frames: a message and its CRC-32, encoded with COBS so that zero bytes can part them. */
#ifndef FRAME_H
#define FRAME_H

#include <stdbool.h>
#include <stdint.h>

#define FRAME_CRC_BYTES 4u

typedef enum {
    FRAME_INCOMPLETE,
    FRAME_INTACT, /* The reader's buffer holds a message, until the next byte is fed. */
    FRAME_DAMAGED /* Cut short, too long for the buffer, or with a wrong checksum. */
} frame_status;

/* Set `buffer` and `capacity`, which includes the checksum, and leave the rest zero. */
typedef struct {
    uint8_t *buffer;
    uint32_t capacity;
    uint32_t message_length; /* Of the last intact frame. */
    uint32_t checksum;       /* Of the last intact frame. */
    uint32_t filled;         /* Stops one past the capacity. */
    uint8_t code;            /* Of the current COBS block; 0 between frames. */
    uint8_t left;            /* Bytes of that block still to come. */
} frame_reader;

/* The CRC-32 of zlib. */
uint32_t frame_crc32(const uint8_t *bytes, uint32_t length);

/* Takes the next byte from the wire. After any input at all, a zero byte starts afresh. */
frame_status frame_feed(frame_reader *reader, uint8_t byte);

/* Writes a message as one frame. The checksum goes into FRAME_CRC_BYTES of room after it. */
void frame_write(uint8_t *message, uint32_t length, void (*put)(uint8_t));

#endif
