#include <stdbool.h>
#include <unicorn/unicorn.h>

#include "meter.h"

#define XPSR_IT_STATE 0x0600FC00u

uint32_t meter_register(const struct meter *meter, int id)
{
    uint32_t value = 0;
    meter->unicorn.reg_read(meter->unicorn.engine, id, &value);
    return value;
}

void meter_set_register(const struct meter *meter, int id, uint32_t value)
{
    meter->unicorn.reg_write(meter->unicorn.engine, id, &value);
}

bool meter_reach_stack(struct meter *meter, uint32_t stack_pointer)
{
    if (stack_pointer < meter->lowest_stack)
        meter->lowest_stack = stack_pointer;
    if (stack_pointer >= meter->stack_limit)
        return true;
    meter->stop = STOP_STACK_OVERFLOW;
    return false;
}

/* Only the address that comes next tells whether the running block took its branch. */
static void charge(struct meter *meter, uint32_t next)
{
    struct block *block = meter->running;
    if (!block)
        return;
    const bool taken = next != block->fall_through;
    block->runs++;
    block->branches += taken;
    meter->instructions += block->instructions;
    meter->cycles += block->cycles + (taken ? meter->branch_cycles : 0);
    meter->stack_moved = block->moves_stack;
    meter->running = NULL;
    if (block->changes_masks && meter->stop_on_unmask)
        meter->deadline = 0;
    if (block->spins && meter->cycles < meter->deadline)
        meter->cycles = meter->deadline;
}

static struct block *find_block(struct meter *meter, uint32_t address, uint32_t size)
{
    struct block **first = &meter->blocks[(address - meter->flash_start) / 2];
    struct block *block = *first;
    while (block && block->size != size)
        block = block->variant;
    if (!block && (block = meter->price(address, size))) {
        block->variant = *first;
        *first = block;
    }
    return block;
}

static bool is_aligned(const struct meter *meter, uint32_t registers)
{
    for (int number = 0; registers; number++, registers >>= 1) {
        const int id = number == 14 ? UC_ARM_REG_LR : UC_ARM_REG_R0 + number;
        if ((registers & 1) && meter_register(meter, id) % 4)
            return false;
    }
    return true;
}

static enum stop_reason admit(struct meter *meter, uint32_t address, uint32_t size)
{
    if (address - meter->flash_start >= meter->flash_size)
        return STOP_OUTSIDE_FLASH;
    /* Unicorn cannot be stopped inside an IT block. */
    if (meter->cycles >= meter->deadline &&
        !(meter->thumb && meter_register(meter, UC_ARM_REG_XPSR) & XPSR_IT_STATE))
        return STOP_DEADLINE;
    struct block *block = find_block(meter, address, size);
    if (!block)
        return STOP_FAILED;
    if ((block->stack_depth || meter->stack_moved) &&
        !meter_reach_stack(meter, meter_register(meter, meter->sp_id) - block->stack_depth))
        return STOP_STACK_OVERFLOW;
    if (block->uses_fpu && !meter->fpu_enabled)
        return STOP_FPU_OFF;
    if (!is_aligned(meter, block->aligned_registers))
        return STOP_UNALIGNED;
    meter->running = block;
    return STOP_NONE;
}

static void on_block(void *engine, uint64_t address, uint32_t size, void *context)
{
    struct meter *meter = context;
    charge(meter, (uint32_t)address);
    if (!meter->stop)
        meter->stop = admit(meter, (uint32_t)address, size);
    if (meter->stop)
        meter->unicorn.emu_stop(engine);
}

static void on_exception(void *engine, uint32_t number, void *context)
{
    struct meter *meter = context;
    meter->raised = number;
    meter->unicorn.emu_stop(engine);
}

int meter_attach(struct meter *meter)
{
    const struct unicorn *uc = &meter->unicorn;
    size_t hook;
    /* A range that ends before it starts stands for every address. */
    const int error = uc->hook_add(uc->engine, &hook, UC_HOOK_BLOCK, (void *)on_block, meter, 1, 0);
    return error ? error
                 : uc->hook_add(uc->engine, &hook, UC_HOOK_INTR, (void *)on_exception, meter, 1, 0);
}

int meter_run(struct meter *meter, uint32_t address)
{
    meter->stop = STOP_NONE;
    meter->raised = 0;
    const int error =
        meter->unicorn.emu_start(meter->unicorn.engine, address | meter->thumb, 0, 0, 0);
    if (meter->running)
        charge(meter, meter_register(meter, meter->pc_id));
    return error;
}
