#include "capture.h"

#include <stddef.h>

#include "board.h"
#include "sampler.h"

static uint32_t pin_count; /* 0 while stopped. */

outcome capture_start(exchange *call)
{
    const capture_request *request = &call->request->capture;
    const uint32_t start = offsetof(capture_request, pins);
    capture_stop();
    if (call->request_length < start) {
        return OUTCOME_MALFORMED;
    }
    const uint32_t count = call->request_length - start;
    const uint32_t period = sampler_start(request->pins, count, request->millihertz);
    if (!period) {
        return OUTCOME_MALFORMED;
    }
    pin_count = count;
    call->reply->capture_period = period;
    call->reply_length = sizeof period;
    return OUTCOME_DONE;
}

outcome capture_read(exchange *call)
{
    if (!pin_count) {
        return OUTCOME_OUT_OF_ORDER;
    }
    capture_reply *reply = &call->reply->capture;
    const uint32_t room = (uint32_t)(sizeof reply->counts / sizeof reply->counts[0]) / pin_count;
    const uint32_t tick = board_ticks();
    while (board_ticks() == tick && sampler_waiting() < room) {
        board_sleep();
    }

    const sampler_batch batch = sampler_take(room);
    const uint32_t length = batch.samples * pin_count;
    for (uint32_t i = 0; i < length; i++) {
        reply->counts[i] = batch.counts[(batch.first + i) % SAMPLER_QUEUE_LENGTH];
    }
    reply->samples_lost = batch.lost;
    call->reply_length = (uint32_t)(offsetof(capture_reply, counts) + length * sizeof(uint16_t));
    return OUTCOME_DONE;
}

void capture_stop(void)
{
    sampler_stop();
    pin_count = 0;
}
