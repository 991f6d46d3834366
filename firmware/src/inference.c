#include "inference.h"

#include <stddef.h>

#include "board.h"
#include "cpu.h"

static model_input_t window[MODEL_INPUT_LENGTH];
static uint32_t window_filled;
static bool streaming;

void inference_reset(void)
{
    window_filled = 0;
    streaming = false;
}

/* Counts the groups of `width` values in a chunk. Returns 0 unless they fill it exactly. */
static uint32_t chunk_length(const exchange *call, uint32_t width)
{
    const uint32_t start = offsetof(chunk_request, values);
    const uint32_t group = width * (uint32_t)sizeof(model_input_t);
    if (call->request_length < start || (call->request_length - start) % group) {
        return 0;
    }
    return (call->request_length - start) / group;
}

outcome inference_predict(exchange *call)
{
    const chunk_request *chunk = &call->request->chunk;
    const uint32_t count = chunk_length(call, 1);
    if (!count) {
        return OUTCOME_MALFORMED;
    }
    if (chunk->position != 0 && chunk->position != window_filled) {
        return OUTCOME_OUT_OF_ORDER;
    }
    if (count > MODEL_INPUT_LENGTH - chunk->position) {
        return OUTCOME_MALFORMED;
    }
    __builtin_memcpy(&window[chunk->position], chunk->values, count * sizeof(model_input_t));
    window_filled = chunk->position + count;
    if (window_filled < MODEL_INPUT_LENGTH) {
        return OUTCOME_DONE;
    }

    predict_reply *reply = &call->reply->predict;
    cpu_mask_interrupts();
    const uint32_t start = cpu_cycles();
    const int32_t label = model_predict(window, reply->scores);
    reply->cycles = cpu_cycles() - start;
    cpu_unmask_interrupts();
    reply->label = label;
    call->reply_length = sizeof *reply;
    window_filled = 0;
    return OUTCOME_DONE;
}

#ifdef MODEL_STREAM_CHANNELS

model_stream inference_stream;
static uint32_t stream_position;

outcome inference_start_stream(void)
{
    model_stream_init(&inference_stream);
    stream_position = 0;
    streaming = true;
    return OUTCOME_DONE;
}

static void pack(wire_event *packed, const model_event *event)
{
    packed->sample[0] = (uint32_t)event->sample;
    packed->sample[1] = (uint32_t)(event->sample >> 32);
    packed->label = event->label;
    __builtin_memcpy(packed->scores, event->scores, sizeof packed->scores);
}

outcome inference_push(exchange *call)
{
    const chunk_request *chunk = &call->request->chunk;
    const uint32_t count = chunk_length(call, MODEL_STREAM_CHANNELS);
    if (!count) {
        return OUTCOME_MALFORMED;
    }
    if (!streaming || chunk->position != stream_position) {
        return OUTCOME_OUT_OF_ORDER;
    }

    static model_event event; /* With many classes it would be most of the stack. */
    push_reply *reply = &call->reply->push;
    uint32_t taken = 0, events = 0, total = 0, worst = 0;
    int32_t result = 0;
    cpu_mask_interrupts();
    for (; taken < count && events < EVENTS_PER_REPLY && result >= 0; taken++) {
        const model_input_t *sample = &chunk->values[taken * MODEL_STREAM_CHANNELS];
        const uint32_t start = cpu_cycles();
        result = model_stream_push(&inference_stream, sample, &event);
        const uint32_t spent = cpu_cycles() - start;
        total += spent;
        worst = spent > worst ? spent : worst;
        if (result > 0) {
            pack(&reply->events[events++], &event);
            board_feed_watchdog();
        }
    }
    cpu_unmask_interrupts();
    if (result < 0) {
        streaming = false;
        return OUTCOME_MODEL_ERROR;
    }

    stream_position += taken;
    reply->samples_taken = taken;
    reply->cycles = total;
    reply->worst_cycles = worst;
    call->reply_length = (uint32_t)(offsetof(push_reply, events) + events * sizeof(wire_event));
    return OUTCOME_DONE;
}

#endif
