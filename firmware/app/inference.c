#include "inference.h"

#include <stdbool.h>
#include <stddef.h>

#include "cpu.h"
#include "device.h"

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
    for (uint32_t i = 0; i < count; i++) {
        window[chunk->position + i] = chunk->values[i];
    }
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

void inference_restart_stream(void)
{
    model_stream_init(&inference_stream);
#ifdef MODEL_STREAM_RHYTHMS
    model_stream_report_rhythms(&inference_stream);
#endif
}

outcome inference_start_stream(void)
{
    inference_restart_stream();
    stream_position = 0;
    streaming = true;
    return OUTCOME_DONE;
}

static void pack(wire_event *packed, const model_event *event)
{
    packed->sample[0] = (uint32_t)event->sample;
    packed->sample[1] = (uint32_t)(event->sample >> 32);
    packed->label = event->label;
    for (uint32_t i = 0; i < MODEL_SCORE_COUNT; i++) {
        packed->scores[i] = event->scores[i];
    }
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
            device_keep_alive();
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
