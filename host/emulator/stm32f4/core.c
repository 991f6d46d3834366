#include <stdbool.h>
#include <stddef.h>
#include <string.h>
#include <unicorn/unicorn.h>

#include "meter.h"
#include "wire.h"

#include "core.h"

#define PERIPHERALS       0x40000000u
#define PERIPHERALS_SIZE  0x20000000u
#define SYSTEM            0xE0000000u
#define SYSTEM_SIZE       0x00100000u
#define USART2_SR         0x40004400u
#define USART2_DR         0x40004404u
#define USART2_IRQ        38
#define SYSTICK           15u
#define FIRST_IRQ         16u
#define XPSR_EXCEPTION    0x1FFu
#define XPSR_PADDED       (1u << 9)
#define XPSR_THUMB        (1u << 24)
#define CONTROL_FPCA      (1u << 2)
#define RETURN_ANY        0xFFFFFFE0u
#define RETURN_TO_THREAD  (1u << 3)
#define RETURN_WITHOUT_FP (1u << 4)
#define ENTRY_CYCLES      12
#define RETURN_CYCLES     10

static const int stacked[] = {UC_ARM_REG_R0, UC_ARM_REG_R1,  UC_ARM_REG_R2,
                              UC_ARM_REG_R3, UC_ARM_REG_R12, UC_ARM_REG_LR};

struct frame {
    uint32_t registers[6];
    uint32_t pc;
    uint32_t xpsr;
    /* The rest is stacked only if the interrupted code has used the FPU. */
    uint32_t floats[16];
    uint32_t fpscr;
    uint32_t reserved;
};

static uint32_t frame_size(bool with_floats)
{
    return with_floats ? sizeof(struct frame) : offsetof(struct frame, floats);
}

double core_seconds(const struct core *core)
{
    return core->epoch + (double)(core->meter->cycles - core->epoch_cycles) / core->clock_hz;
}

static bool in_ram(const struct core *core, uint32_t address, uint32_t size)
{
    return address - core->ram_start <= core->ram_size - size;
}

void core_enter(struct core *core, uint32_t exception)
{
    struct meter *meter = core->meter;
    const uint32_t control = meter_register(meter, UC_ARM_REG_CONTROL);
    const bool with_floats = control & CONTROL_FPCA;
    const uint32_t size = frame_size(with_floats);
    const uint32_t top = meter_register(meter, UC_ARM_REG_SP), bottom = (top - size) & ~7u;
    if (!meter_reach_stack(meter, bottom) || !in_ram(core, bottom, size)) {
        meter->stop = STOP_STACK_OVERFLOW;
        return;
    }

    struct frame frame = {.pc = core->pc};
    for (int i = 0; i < 6; i++)
        frame.registers[i] = meter_register(meter, stacked[i]);
    frame.xpsr = meter_register(meter, UC_ARM_REG_XPSR) | (top & 4 ? XPSR_PADDED : 0);
    if (with_floats) {
        for (int i = 0; i < 16; i++)
            frame.floats[i] = meter_register(meter, UC_ARM_REG_S0 + i);
        frame.fpscr = meter_register(meter, UC_ARM_REG_FPSCR);
        meter_set_register(meter, UC_ARM_REG_CONTROL, control & ~CONTROL_FPCA);
    }
    memcpy(core->ram + (bottom - core->ram_start), &frame, size);

    const uint32_t way_back =
        (with_floats ? 0 : RETURN_WITHOUT_FP) | (core->active ? 0 : RETURN_TO_THREAD);
    meter_set_register(meter, UC_ARM_REG_LR, RETURN_ANY | way_back | 1);
    meter_set_register(meter, UC_ARM_REG_SP, bottom);
    meter_set_register(meter, UC_ARM_REG_XPSR, XPSR_THUMB | exception);
    /* A vector without the Thumb bit faults, and so does running at address 0. */
    core->pc = core->vectors[exception] & 1 ? core->vectors[exception] - 1 : 0;
    core->active = exception;
    core->asleep = false;
    meter->cycles += ENTRY_CYCLES;
}

/* Returns false if the stack pointer leads to no frame. */
static bool leave(struct core *core)
{
    struct meter *meter = core->meter;
    const bool with_floats = !(core->pc & RETURN_WITHOUT_FP);
    const uint32_t size = frame_size(with_floats), bottom = meter_register(meter, UC_ARM_REG_SP);
    if (!in_ram(core, bottom, size))
        return false;

    struct frame frame;
    memcpy(&frame, core->ram + (bottom - core->ram_start), size);
    for (int i = 0; i < 6; i++)
        meter_set_register(meter, stacked[i], frame.registers[i]);
    if (with_floats) {
        for (int i = 0; i < 16; i++)
            meter_set_register(meter, UC_ARM_REG_S0 + i, frame.floats[i]);
        meter_set_register(meter, UC_ARM_REG_FPSCR, frame.fpscr);
    }
    meter_set_register(meter, UC_ARM_REG_CONTROL, with_floats ? CONTROL_FPCA : 0);
    meter_set_register(meter, UC_ARM_REG_SP, bottom + size + (frame.xpsr & XPSR_PADDED ? 4 : 0));
    meter_set_register(meter, UC_ARM_REG_XPSR, frame.xpsr & ~XPSR_PADDED);
    core->pc = frame.pc;
    core->active = frame.xpsr & XPSR_EXCEPTION;
    meter->cycles += RETURN_CYCLES;
    return true;
}

/* Wake up for a pending interrupt, and take it unless it is masked. */
static void serve_interrupts(struct core *core)
{
    struct meter *meter = core->meter;
    const uint64_t own_line = core->active >= FIRST_IRQ ? 1ull << (core->active - FIRST_IRQ) : 0;
    const uint64_t lines = core->irq_lines | (uint64_t)wire_interrupts(&core->wire) << USART2_IRQ;
    core->irq_pending |= lines & ~own_line;
    const uint64_t waiting = core->irq_pending & core->irq_enabled;
    meter->stop_on_unmask = false;
    if (core->active || !(waiting || core->tick_pending))
        return;

    core->asleep = false;
    if (meter_register(meter, UC_ARM_REG_PRIMASK) || meter_register(meter, UC_ARM_REG_FAULTMASK)) {
        meter->stop_on_unmask = true;
    } else if (core->tick_pending) {
        core->tick_pending = false;
        core_enter(core, SYSTICK);
    } else {
        const uint32_t irq = (uint32_t)__builtin_ctzll(waiting);
        core->irq_pending &= ~(1ull << irq);
        core_enter(core, FIRST_IRQ + irq);
    }
}

/* Returns false if the processor faulted. */
static bool execute(struct core *core, double seconds)
{
    struct meter *meter = core->meter;
    meter->deadline = meter->cycles + (uint64_t)(seconds > 0 ? seconds * core->clock_hz : 0) + 1;
    core->error = meter_run(meter, core->pc);
    core->pc = meter_register(meter, UC_ARM_REG_PC);
    if (meter->stop == STOP_DEADLINE)
        meter->stop = STOP_NONE;
    else if (core->active && core->pc >= RETURN_ANY)
        return leave(core);
    else if (core->error || meter->raised)
        return false;
    else
        core->asleep = true; /* Unicorn returns at WFI. */
    return true;
}

static double earlier(double one, double other)
{
    return one < other ? one : other;
}

enum pause core_run(struct core *core, size_t wanted)
{
    struct wire *wire = &core->wire;
    while (!core->meter->stop) {
        const double now = core_seconds(core);
        if (!wire_advance(wire, now))
            return PAUSE_MISWIRED;
        if (wire->outgoing_count >= wanted || wire->outgoing_count == sizeof wire->outgoing)
            return PAUSE_OUTPUT;
        if (now >= core->alarm)
            return PAUSE_TIME;
        serve_interrupts(core);
        if (core->meter->stop)
            break;

        const double next = earlier(core->alarm, earlier(wire->arrival, wire->departure));
        if (core->asleep) {
            core->epoch = next;
            core->epoch_cycles = core->meter->cycles;
        } else if (!execute(core, next - core_seconds(core))) {
            return PAUSE_FAULT;
        }
    }
    return PAUSE_STOPPED;
}

static uint64_t read_register(struct core *core, uint32_t address, unsigned size)
{
    if (address == USART2_SR && core->wire_clocked)
        return wire_read_status(&core->wire);
    if (address == USART2_DR && core->wire_clocked)
        return wire_read_data(&core->wire);
    return core->read(address, size);
}

static void write_register(struct core *core, uint32_t address, unsigned size, uint64_t value)
{
    if (address != USART2_DR || !core->wire_clocked ||
        !wire_write_data(&core->wire, (uint8_t)value, core_seconds(core)))
        core->write(address, size, (uint32_t)value);
    core->meter->deadline = 0; /* The write may have brought an event forward. */
}

static uint64_t read_peripheral(void *engine, uint64_t offset, unsigned size, void *core)
{
    (void)engine;
    return read_register(core, PERIPHERALS + (uint32_t)offset, size);
}

static uint64_t read_system(void *engine, uint64_t offset, unsigned size, void *core)
{
    (void)engine;
    return read_register(core, SYSTEM + (uint32_t)offset, size);
}

static void write_peripheral(void *engine, uint64_t offset, unsigned size, uint64_t value,
                             void *core)
{
    (void)engine;
    write_register(core, PERIPHERALS + (uint32_t)offset, size, value);
}

static void write_system(void *engine, uint64_t offset, unsigned size, uint64_t value, void *core)
{
    (void)engine;
    write_register(core, SYSTEM + (uint32_t)offset, size, value);
}

int core_attach(struct core *core)
{
    const struct unicorn *uc = &core->meter->unicorn;
    const int error = uc->mmio_map(uc->engine, PERIPHERALS, PERIPHERALS_SIZE,
                                   (void *)read_peripheral, core, (void *)write_peripheral, core);
    return error ? error
                 : uc->mmio_map(uc->engine, SYSTEM, SYSTEM_SIZE, (void *)read_system, core,
                                (void *)write_system, core);
}
