#include <stdbool.h>
#include <stddef.h>
#include <string.h>
#include <unicorn/unicorn.h>

#include "meter.h"

#include "cortex_m.h"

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

void core_serve_interrupts(struct core *core, uint64_t other_lines)
{
    struct meter *meter = core->meter;
    const uint64_t own_line = core->active >= FIRST_IRQ ? 1ull << (core->active - FIRST_IRQ) : 0;
    core->irq_pending |= (core->irq_lines | other_lines) & ~own_line;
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

bool core_run(struct core *core, double until)
{
    struct meter *meter = core->meter;
    if (core->asleep) {
        core->epoch = until;
        core->epoch_cycles = meter->cycles;
        return true;
    }
    const double seconds = until - core_seconds(core);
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
