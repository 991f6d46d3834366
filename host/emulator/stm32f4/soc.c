#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "meter.h"

#include "cortex_m.h"
#include "wire.h"

#include "soc.h"

#define PERIPHERALS      0x40000000u
#define PERIPHERALS_SIZE 0x20000000u
#define SYSTEM           0xE0000000u
#define SYSTEM_SIZE      0x00100000u
#define USART2_SR        0x40004400u
#define USART2_DR        0x40004404u
#define USART2_IRQ       38

static double earlier(double one, double other)
{
    return one < other ? one : other;
}

enum pause soc_run(struct soc *soc, size_t wanted)
{
    struct core *core = soc->core;
    struct wire *wire = &soc->wire;
    while (!core->meter->stop) {
        const double now = core_seconds(core);
        if (!wire_advance(wire, now))
            return PAUSE_MISWIRED;
        if (wire->outgoing_count >= wanted || wire->outgoing_count == sizeof wire->outgoing)
            return PAUSE_OUTPUT;
        if (now >= soc->alarm)
            return PAUSE_TIME;
        core_serve_interrupts(core, (uint64_t)wire_interrupts(wire) << USART2_IRQ);
        if (core->meter->stop)
            break;
        if (!core_run(core, earlier(soc->alarm, earlier(wire->arrival, wire->departure))))
            return PAUSE_FAULT;
    }
    return PAUSE_STOPPED;
}

static uint64_t read_register(struct soc *soc, uint32_t address, unsigned size)
{
    if (address == USART2_SR && soc->wire_clocked)
        return wire_read_status(&soc->wire);
    if (address == USART2_DR && soc->wire_clocked)
        return wire_read_data(&soc->wire);
    return soc->read(address, size);
}

static void write_register(struct soc *soc, uint32_t address, unsigned size, uint64_t value)
{
    if (address != USART2_DR || !soc->wire_clocked ||
        !wire_write_data(&soc->wire, (uint8_t)value, core_seconds(soc->core)))
        soc->write(address, size, (uint32_t)value);
    soc->core->meter->deadline = 0; /* The write may have brought an event forward. */
}

static uint64_t read_peripheral(void *engine, uint64_t offset, unsigned size, void *soc)
{
    (void)engine;
    return read_register(soc, PERIPHERALS + (uint32_t)offset, size);
}

static uint64_t read_system(void *engine, uint64_t offset, unsigned size, void *soc)
{
    (void)engine;
    return read_register(soc, SYSTEM + (uint32_t)offset, size);
}

static void write_peripheral(void *engine, uint64_t offset, unsigned size, uint64_t value,
                             void *soc)
{
    (void)engine;
    write_register(soc, PERIPHERALS + (uint32_t)offset, size, value);
}

static void write_system(void *engine, uint64_t offset, unsigned size, uint64_t value, void *soc)
{
    (void)engine;
    write_register(soc, SYSTEM + (uint32_t)offset, size, value);
}

int soc_attach(struct soc *soc)
{
    const struct unicorn *uc = &soc->core->meter->unicorn;
    const int error = uc->mmio_map(uc->engine, PERIPHERALS, PERIPHERALS_SIZE,
                                   (void *)read_peripheral, soc, (void *)write_peripheral, soc);
    return error ? error
                 : uc->mmio_map(uc->engine, SYSTEM, SYSTEM_SIZE, (void *)read_system, soc,
                                (void *)write_system, soc);
}
