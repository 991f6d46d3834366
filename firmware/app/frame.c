#include "frame.h"

/* The code of a COBS block that ends because it is full, not at a zero. */
#define FULL_BLOCK 0xFFu

/* Four bits at a time. */
uint32_t frame_crc32(const uint8_t *bytes, uint32_t length)
{
    static const uint32_t table[16] = {
        0x00000000, 0x1DB71064, 0x3B6E20C8, 0x26D930AC, 0x76DC4190, 0x6B6B51F4,
        0x4DB26158, 0x5005713C, 0xEDB88320, 0xF00F9344, 0xD6D6A3E8, 0xCB61B38C,
        0x9B64C2B0, 0x86D3D2D4, 0xA00AE278, 0xBDBDF21C,
    };
    uint32_t crc = UINT32_MAX;
    for (uint32_t i = 0; i < length; i++) {
        crc ^= bytes[i];
        crc = crc >> 4 ^ table[crc & 15u];
        crc = crc >> 4 ^ table[crc & 15u];
    }
    return ~crc;
}

static void append(frame_reader *reader, uint8_t byte)
{
    if (reader->filled < reader->capacity) {
        reader->buffer[reader->filled++] = byte;
    } else {
        reader->filled = reader->capacity + 1u;
    }
}

static frame_status check(frame_reader *reader)
{
    if (reader->left || reader->filled < FRAME_CRC_BYTES || reader->filled > reader->capacity) {
        return FRAME_DAMAGED;
    }
    const uint32_t length = reader->filled - FRAME_CRC_BYTES;
    uint32_t checksum = 0;
    for (uint32_t i = 0; i < FRAME_CRC_BYTES; i++) {
        checksum |= (uint32_t)reader->buffer[length + i] << (8u * i);
    }
    if (checksum != frame_crc32(reader->buffer, length)) {
        return FRAME_DAMAGED;
    }
    reader->message_length = length;
    reader->checksum = checksum;
    return FRAME_INTACT;
}

frame_status frame_feed(frame_reader *reader, uint8_t byte)
{
    if (byte == 0) {
        const frame_status status = reader->code ? check(reader) : FRAME_INCOMPLETE;
        reader->filled = 0;
        reader->code = reader->left = 0;
        return status;
    }
    if (reader->left) {
        reader->left--;
        append(reader, byte);
    } else {
        if (reader->code && reader->code != FULL_BLOCK) {
            append(reader, 0);
        }
        reader->code = byte;
        reader->left = (uint8_t)(byte - 1u);
    }
    return FRAME_INCOMPLETE;
}

void frame_write(uint8_t *message, uint32_t length, void (*put)(uint8_t))
{
    const uint32_t checksum = frame_crc32(message, length);
    for (uint32_t i = 0; i < FRAME_CRC_BYTES; i++) {
        message[length++] = (uint8_t)(checksum >> (8u * i));
    }

    put(0);
    for (uint32_t start = 0; start <= length;) {
        uint32_t code = 1;
        while (code < FULL_BLOCK && start + code <= length && message[start + code - 1u]) {
            code++;
        }
        put((uint8_t)code);
        for (uint32_t i = 0; i < code - 1u; i++) {
            put(message[start + i]);
        }
        start += code == FULL_BLOCK ? code - 1u : code;
    }
    /* Twice, so that one lost byte does not leave the other side waiting for the end. */
    put(0);
    put(0);
}
