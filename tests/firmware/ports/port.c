/* The three functions of a port, and the least start-up, for QEMU's microbit and RISC-V virt. */
#include "pulse_validate.h"

#define WORD(address) (*(volatile uint32_t *)(address))
#define BYTE(address) (*(volatile uint8_t *)(address))

extern uint8_t data_image[], data_start[], data_end[], stack_top[];
void start(void);

#ifdef __riscv

#define CLOCK_HZ 1000000000u /* The test has QEMU run an instruction in each nanosecond. */

__asm__(".section .vectors, \"ax\"\n la sp, stack_top\n j start\n .text");

static void start_peripherals(void)
{
}

int pulse_port_read(void)
{
    return BYTE(0x10000005) & 1 ? BYTE(0x10000000) : -1;
}

void pulse_port_write(uint8_t byte)
{
    while (!(BYTE(0x10000005) & 0x20)) {
    }
    BYTE(0x10000000) = byte;
}

uint32_t pulse_port_clock(void)
{
    register uint32_t retired __asm__("a0");
    __asm__ volatile(".word 0xb0202573" : "=r"(retired)); /* csrr a0, minstret */
    return retired;
}

#else

#define CLOCK_HZ 16000000u
#define UART     0x40002000u
#define TIMER    0x40008000u

__attribute__((section(".vectors"), used)) static const struct {
    uint8_t *stack;
    void (*reset)(void);
} vectors = {stack_top, start};

static void start_peripherals(void)
{
    WORD(UART + 0x500) = 4;
    WORD(UART + 0x000) = 1;
    WORD(UART + 0x008) = 1;
    WORD(TIMER + 0x508) = 3;
    WORD(TIMER + 0x510) = 0;
    WORD(TIMER + 0x000) = 1;
}

int pulse_port_read(void)
{
    if (!WORD(UART + 0x108)) {
        return -1;
    }
    WORD(UART + 0x108) = 0;
    return (int)WORD(UART + 0x518);
}

void pulse_port_write(uint8_t byte)
{
    WORD(UART + 0x51C) = byte;
    while (!WORD(UART + 0x11C)) {
    }
    WORD(UART + 0x11C) = 0;
}

uint32_t pulse_port_clock(void)
{
    WORD(TIMER + 0x040) = 1;
    return WORD(TIMER + 0x540);
}

#endif

/* QEMU's RAM starts as zeros, so only the initialised variables need work. */
void start(void)
{
    for (uintptr_t i = 0; i < (uintptr_t)data_end - (uintptr_t)data_start; i++) {
        ((volatile uint8_t *)data_start)[i] = data_image[i];
    }
    start_peripherals();
    for (;;) {
        pulse_validate_poll(CLOCK_HZ);
    }
}
