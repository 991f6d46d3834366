/* Feeds the firmware's frame parser and command server damaged and senseless input, on a PC.
 *
 *     frame_fuzzer SEED ROUNDS
 *
 * Besides what the sanitizers catch, it stops at any disagreement with the plain decoder below. */
#include <assert.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "board.h"
#include "cpu.h"
#include "frame.h"
#include "health.h"
#include "protocol.h"
#include "sampler.h"
#include "server.h"
#include "uart.h"

#define ROOM 8192u

typedef struct {
    uint32_t length;
    uint8_t bytes[ROOM];
} buffer;

static uint64_t state;
static buffer output;
static unsigned long long outcomes[8];
static uint32_t sampled_pins;

static uint32_t below(uint32_t limit)
{
    state = state * 6364136223846793005u + 1442695040888963407u;
    return (uint32_t)((state >> 32) * limit >> 32);
}

static void add(buffer *to, uint8_t byte)
{
    assert(to->length < ROOM);
    to->bytes[to->length++] = byte;
}

/* Stand-ins for the hardware. */

void uart_write(uint8_t byte)
{
    add(&output, byte);
}

uint32_t sampler_start(const uint8_t *pins, uint32_t pin_count, uint32_t millihertz)
{
    sampled_pins = pin_count;
    return pin_count >= 1 && pin_count <= CAPTURE_MAX_PINS ? millihertz + pins[pin_count - 1] : 0;
}

sampler_batch sampler_take(uint32_t most)
{
    static const uint16_t counts[SAMPLER_QUEUE_LENGTH];
    assert(most * sampled_pins <= SAMPLER_QUEUE_LENGTH);
    return (sampler_batch){counts, below(UINT32_MAX), below(most + 1), below(2)};
}

reset_report health_last_reset(void)
{
    return (reset_report){RESET_POWER, 0, 0};
}

bool board_start_cycle_counter(void)
{
    return true;
}

void health_restart(uint32_t cause)
{
    (void)cause;
}

void standalone_pause(bool pause)
{
    (void)pause;
}

/* clang-format off */
#define DOES_NOTHING(name) void name(void) {}
#define GIVES_ANYTHING(name) uint32_t name(void) { return below(3); }
DOES_NOTHING(board_feed_watchdog) DOES_NOTHING(board_sleep) DOES_NOTHING(cpu_mask_interrupts)
DOES_NOTHING(cpu_unmask_interrupts) DOES_NOTHING(sampler_stop)
DOES_NOTHING(uart_drain) DOES_NOTHING(uart_send)
GIVES_ANYTHING(board_clock_hz) GIVES_ANYTHING(board_ticks) GIVES_ANYTHING(cpu_cycles)
GIVES_ANYTHING(health_stack_used) GIVES_ANYTHING(sampler_waiting) GIVES_ANYTHING(uart_bytes_lost)
GIVES_ANYTHING(health_image_checksum)

/* A second decoder, written for plainness. Returns whether the frame is intact. */
static bool decode(const uint8_t *frame, uint32_t length, buffer *message)
/* clang-format on */
{
    message->length = 0;
    for (uint32_t at = 0; at < length;) {
        const uint32_t code = frame[at++];
        if (at + code - 1 > length) {
            return false;
        }
        for (uint32_t i = 1; i < code; i++) {
            add(message, frame[at++]);
        }
        if (code < 255 && at < length) {
            add(message, 0);
        }
    }
    uint32_t crc = UINT32_MAX;
    for (uint32_t bit = 0; bit < 8 * message->length; bit++) {
        crc =
            crc >> 1 ^ ((crc ^ (uint32_t)message->bytes[bit / 8] >> bit % 8) & 1 ? 0xEDB88320 : 0);
    }
    /* Any message followed by its own CRC-32 leaves this remainder. */
    if (message->length < FRAME_CRC_BYTES || crc != 0xDEBB20E3) {
        return false;
    }
    message->length -= FRAME_CRC_BYTES;
    return true;
}

static void add_random(buffer *to, uint32_t count)
{
    const uint32_t style = below(4);
    while (count--) {
        const uint32_t choices[] = {below(256), 1 + below(255), 255 * below(2), 0x3C + below(4)};
        add(to, (uint8_t)choices[style]);
    }
}

static void encode(buffer *message, buffer *wire)
{
    output.length = 0;
    frame_write(message->bytes, message->length, uart_write);
    memcpy(wire->bytes, output.bytes, wire->length = output.length);
}

static void damage(buffer *wire)
{
    for (uint32_t edits = 1 + below(3); edits && wire->length; edits--) {
        const uint32_t at = below(wire->length);
        switch (below(5)) {
        case 0:
            memmove(&wire->bytes[at], &wire->bytes[at + 1], --wire->length - at);
            break;
        case 1:
            memmove(&wire->bytes[at + 1], &wire->bytes[at], wire->length++ - at);
            break;
        case 2:
            wire->bytes[at] ^= (uint8_t)(1u << below(8));
            break;
        case 3:
            wire->length = at;
            break;
        default:
            add_random(wire, below(600));
        }
    }
}

/* The parser alone, in a heap buffer of exactly its capacity, so that ASan sees any overflow. */
static void fuzz_parser(void)
{
    static buffer message, wire, expected;
    message.length = 0;
    add_random(&message, below(2) ? below(600) : 245 + below(16));
    encode(&message, &wire);
    assert(decode(wire.bytes + 1, wire.length - 3, &expected));
    assert(expected.length == message.length);
    assert(!memcmp(expected.bytes, message.bytes, message.length));
    if (below(2)) {
        damage(&wire);
    }

    const uint32_t capacity = below(2) ? message.length + below(8) : below(700);
    frame_reader reader = {.buffer = malloc(capacity), .capacity = capacity};
    for (uint32_t at = 0, start = 0; at < wire.length; at++) {
        const frame_status status = frame_feed(&reader, wire.bytes[at]);
        if (wire.bytes[at] || at == start) {
            assert(status == FRAME_INCOMPLETE);
        } else if (decode(wire.bytes + start, at - start, &expected) &&
                   expected.length + FRAME_CRC_BYTES <= capacity) {
            assert(status == FRAME_INTACT && reader.message_length == expected.length);
            assert(!memcmp(reader.buffer, expected.bytes, expected.length));
        } else {
            assert(status == FRAME_DAMAGED);
        }
        start = wire.bytes[at] ? start : at + 1;
    }
    free(reader.buffer);
}

/* Returns the number of replies, all of which must be well formed, and leaves the last. */
static uint32_t serve(const buffer *wire, buffer *reply)
{
    uint32_t replies = 0;
    for (uint32_t at = 0; at < wire->length; at++) {
        output.length = 0;
        server_feed(wire->bytes[at]);
        if (output.length) {
            assert(decode(output.bytes + 1, output.length - 3, reply));
            assert(reply->length >= sizeof(header) && reply->bytes[0] == PROTOCOL_VERSION);
            assert(reply->bytes[1] >= OUTCOME_DONE && reply->bytes[1] <= OUTCOME_MODEL_ERROR);
            outcomes[reply->bytes[1] - OUTCOME_DONE]++;
            replies++;
        }
    }
    return replies;
}

/* Mostly in order, or it would rarely get as far as the model. */
static void add_chunk(buffer *request, uint32_t position, uint32_t width, uint32_t most)
{
    const uint32_t word = below(8) ? position : below(2) ? below(4) : UINT32_MAX - below(64);
    const uint32_t room = CHUNK_BYTES / (uint32_t)sizeof(model_input_t) / width;
    const uint32_t count = below(4) && most <= room ? most : below(room + 2);
    for (uint32_t i = 0; i < 4; i++) {
        add(request, (uint8_t)(word >> 8 * i));
    }
    add_random(request, count * width * (uint32_t)sizeof(model_input_t) + !below(16));
}

static void fuzz_server(void)
{
    static buffer request, wire, reply, repeated;
    static uint32_t window_position, stream_position;
    const uint32_t usual[] = {COMMAND_PREDICT, COMMAND_STREAM_PUSH, COMMAND_CAPTURE_READ};
    const uint8_t command = (uint8_t)(below(4)    ? usual[below(3)]
                                      : below(16) ? below(12)
                                                  : below(256));
    request.length = 0;
    add(&request, below(64) ? PROTOCOL_VERSION : (uint8_t)below(256));
    add(&request, command);
    add_random(&request, below(64) ? 2 : below(2));
    if (command == COMMAND_PREDICT) {
        window_position = below(8) ? window_position % MODEL_INPUT_LENGTH : 0;
        add_chunk(&request, window_position, 1, MODEL_INPUT_LENGTH - window_position);
    } else if (command == COMMAND_STREAM_PUSH) {
        add_chunk(&request, stream_position, MODEL_STREAM_CHANNELS, UINT32_MAX);
    } else {
        add_random(&request, below(8) ? below(11) : below(300));
    }
    encode(&request, &wire);
    if (!below(4)) {
        damage(&wire);
        add(&wire, 0);
        serve(&wire, &reply);
        return;
    }

    /* Whatever came before, a sound request gets one reply, and its repeat gets the same. */
    const bool fits =
        request.length >= sizeof(header) && request.length <= sizeof(header) + sizeof(request_body);
    const uint32_t replies = !fits || command < OUTCOME_DONE;
    assert(serve(&wire, &reply) == replies && serve(&wire, &repeated) == replies);
    if (!replies) {
        return;
    }
    assert(reply.length == repeated.length && !memcmp(reply.bytes, repeated.bytes, reply.length));
    assert(fits ? !memcmp(reply.bytes + 2, request.bytes + 2, 2)
                : reply.bytes[1] == OUTCOME_DAMAGED);

    if (reply.bytes[1] == OUTCOME_DONE && command == COMMAND_PREDICT) {
        window_position += (request.length - 8) / (uint32_t)sizeof(model_input_t);
    } else if (reply.bytes[1] == OUTCOME_DONE && command == COMMAND_STREAM_PUSH) {
        stream_position += reply.bytes[sizeof(header)];
    } else if (reply.bytes[1] == OUTCOME_DONE && command == COMMAND_STREAM_START) {
        stream_position = 0;
    }
}

int main(int count, char **arguments)
{
    assert(count == 3);
    state = strtoull(arguments[1], NULL, 10);
    for (unsigned long long rounds = strtoull(arguments[2], NULL, 10); rounds; rounds--) {
        fuzz_parser();
        fuzz_server();
    }
    for (uint32_t i = 0; i < sizeof outcomes / sizeof outcomes[0]; i++) {
        printf("%llu ", outcomes[i]);
    }
    return 0;
}
