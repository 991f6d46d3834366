#include "health.h"

#include "board.h"
#include "cpu.h"
#include "frame.h"

#define STACK_PAINT  0xC5ACCE55u
#define RECORD_VALID 0x5AFE7E57u

extern uint32_t stack_limit[], stack_top[];
extern const uint8_t image_start[], image_end[];

/* Start-up leaves this section alone, so that it outlasts the reset. */
static volatile struct {
    uint32_t valid;
    reset_report report;
} record __attribute__((section(".noinit")));

static reset_report last_reset;

static void paint_stack(void)
{
    uintptr_t in_use;
    __asm__ volatile("mov %0, sp" : "=r"(in_use));
    for (volatile uint32_t *word = stack_limit; (uintptr_t)word < in_use; word++) {
        *word = STACK_PAINT;
    }
}

void health_init(void)
{
    last_reset.cause = board_take_reset_cause();
    if (last_reset.cause != RESET_POWER && record.valid == RECORD_VALID) {
        last_reset = record.report;
    }
    record.valid = 0;
    paint_stack();
}

reset_report health_last_reset(void)
{
    return last_reset;
}

uint32_t health_stack_used(void)
{
    const volatile uint32_t *word = stack_limit;
    while (*word == STACK_PAINT) {
        word++;
    }
    return (uint32_t)((uintptr_t)stack_top - (uintptr_t)word);
}

uint32_t health_image_checksum(void)
{
    return frame_crc32(image_start, (uint32_t)((uintptr_t)image_end - (uintptr_t)image_start));
}

__attribute__((noreturn)) static void restart(uint32_t cause, uint32_t address, uint32_t status)
{
    record.report.cause = cause;
    record.report.fault_address = address;
    record.report.fault_status = status;
    record.valid = RECORD_VALID;
    __asm__ volatile("dsb" ::: "memory");
    SCB_AIRCR = SCB_AIRCR_SYSRESETREQ;
    for (;;) {
        cpu_sleep();
    }
}

void health_restart(uint32_t cause)
{
    if (cause == RESET_FAULT) {
        __asm__ volatile("udf #0");
    }
    while (cause == RESET_WATCHDOG) {
        cpu_sleep();
    }
    restart(RESET_SOFTWARE, 0, 0);
}

__attribute__((used, noreturn)) static void record_fault(uint32_t address)
{
    restart(RESET_FAULT, address, SCB_CFSR);
}

/* Reads the stacked program counter unless the stack has overflowed, then takes a fresh stack. */
__attribute__((naked)) void Fault_Handler(void)
{
    __asm__ volatile("    movs  r0, #0\n"
                     "    ldr   r1, =stack_limit\n"
                     "    cmp   sp, r1\n"
                     "    it    hs\n"
                     "    ldrhs r0, [sp, #24]\n"
                     "    ldr   r1, =stack_top\n"
                     "    mov   sp, r1\n"
                     "    b     record_fault\n"
                     "    .ltorg\n");
}
