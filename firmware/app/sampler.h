/* Samples analog pins at a steady rate. A timer, the ADC and DMA do so without the processor. */
#ifndef SAMPLER_H
#define SAMPLER_H

#include <stdbool.h>
#include <stdint.h>

#include "protocol.h"
#include "settings.h"

/* Samples that wait to be taken. Each is one 12-bit count a pin, from counts[first] onwards. */
typedef struct {
    const volatile uint16_t *counts; /* A ring: index it modulo SAMPLER_QUEUE_LENGTH. */
    uint32_t first;
    uint32_t samples;
    uint32_t lost; /* Samples before these that were overwritten because nobody took them. */
} sampler_batch;

/* Starts afresh on the given pins of port A. Returns the sample period in cycles of
 * board_clock_hz(), or 0 if a pin is not free for analog input or the rate is out of reach. */
uint32_t sampler_start(const uint8_t *pins, uint32_t pin_count, uint32_t millihertz);

void sampler_stop(void);

/* Takes up to `most` samples. They stay valid until a quarter of the queue has been refilled. */
sampler_batch sampler_take(uint32_t most);

/* Counts the samples that wait. */
uint32_t sampler_waiting(void);

#endif
