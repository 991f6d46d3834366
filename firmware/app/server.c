#include "server.h"

#include "device.h"
#include "frame.h"
#include "inference.h"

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

static void attach(bool host_is_there)
{
    inference_reset();
    attached = host_is_there;
    device_attach(host_is_there);
}

static outcome hello(exchange *call)
{
    attach(true);
    call->reply->hello.fingerprint[0] = (uint32_t)MODEL_FINGERPRINT;
    call->reply->hello.fingerprint[1] = (uint32_t)((uint64_t)MODEL_FINGERPRINT >> 32);
    device_describe(&call->reply->hello);
    call->reply_length = sizeof(hello_reply);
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
    case COMMAND_PREDICT:
        return inference_predict(call);
#ifdef MODEL_STREAM_CHANNELS
    case COMMAND_STREAM_START:
        return inference_start_stream();
    case COMMAND_STREAM_PUSH:
        return inference_push(call);
#endif
    case COMMAND_GOODBYE:
        attach(false);
        return OUTCOME_DONE;
    default:
        return device_carry_out(request.header.code, call);
    }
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
    device_send((uint8_t *)&reply, answered.reply_length);
}

/* Spares the host its time-out. */
static void report_damage(void)
{
    uint8_t message[sizeof(header) + FRAME_CRC_BYTES] = {PROTOCOL_VERSION, OUTCOME_DAMAGED};
    damaged_frames++;
    device_send(message, sizeof(header));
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
    device_keep_alive();
}

uint32_t server_damaged_frames(void)
{
    return damaged_frames;
}
