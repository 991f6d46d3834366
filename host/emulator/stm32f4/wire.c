#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "wire.h"

#define SR_ORE     (1u << 3)
#define SR_RXNE    (1u << 5)
#define SR_TC      (1u << 6)
#define SR_TXE     (1u << 7)
#define CR1_RE     (1u << 2)
#define CR1_RXNEIE (1u << 5)
#define CR1_UE     (1u << 13)

void wire_reset(struct wire *wire)
{
    wire->status = SR_TXE | SR_TC;
    wire->control = 0;
    wire->departure = INFINITY;
}

static bool receive(struct wire *wire, uint8_t byte)
{
    if (!(wire->control & CR1_UE) || !(wire->control & CR1_RE))
        return true;
    if (wire->status & SR_RXNE) {
        wire->status |= SR_ORE;
        wire->overruns++;
    } else {
        wire->status |= SR_RXNE;
        wire->received = byte;
    }
    wire->status_was_read = false;
    return !wire->receiver_miswired;
}

static void start_shifting(struct wire *wire, double now)
{
    wire->shifting = wire->holding;
    wire->status |= SR_TXE;
    wire->departure = now + wire->outgoing_byte_seconds;
}

bool wire_advance(struct wire *wire, double now)
{
    while (wire->departure <= now && wire->outgoing_count < sizeof wire->outgoing) {
        wire->outgoing[wire->outgoing_count++] = wire->shifting;
        if (wire->status & SR_TXE) {
            wire->status |= SR_TC;
            wire->departure = INFINITY;
        } else {
            start_shifting(wire, wire->departure);
        }
    }
    while (wire->arrival <= now) {
        wire->arrival += --wire->incoming_count ? wire->incoming_byte_seconds : INFINITY;
        if (!receive(wire, *wire->incoming++))
            return false;
    }
    return true;
}

bool wire_interrupts(const struct wire *wire)
{
    /* Each of these flags has its enable bit at the same place in CR1. */
    return (wire->status & wire->control & (SR_RXNE | SR_TC | SR_TXE)) ||
           ((wire->status & SR_ORE) && (wire->control & CR1_RXNEIE));
}

uint32_t wire_read_status(struct wire *wire)
{
    wire->status_was_read = true;
    return wire->status;
}

uint32_t wire_read_data(struct wire *wire)
{
    wire->status &= ~(wire->status_was_read ? SR_RXNE | SR_ORE : SR_RXNE);
    wire->status_was_read = false;
    return wire->received;
}

bool wire_write_data(struct wire *wire, uint8_t byte, double now)
{
    if (wire->transmitter_miswired || !(wire->status & SR_TXE))
        return false;
    wire->holding = byte;
    wire->status &= ~(SR_TXE | SR_TC);
    if (isinf(wire->departure))
        start_shifting(wire, now);
    return true;
}
