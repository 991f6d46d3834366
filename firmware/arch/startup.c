/* The vector table, the way from reset to main, and the little that compilers expect of libc. */
#include <stddef.h>

#include "board.h"
#include "chip.h"
#include "health.h"
#include "settings.h"

#define SYSTEM_VECTORS 16u
#define IRQ(number)    (SYSTEM_VECTORS + (number))

extern uint32_t stack_top[], data_image[], data_start[], data_end[], bss_start[], bss_end[];

int main(void);
void Reset_Handler(void);
void *memcpy(void *destination, const void *source, size_t size);
void *memmove(void *destination, const void *source, size_t size);
void *memset(void *destination, int value, size_t size);

__attribute__((section(".stack"), used)) static uint64_t stack[STACK_BYTES / 8];

/* Faults that are not enabled arrive as hard faults, and so does a jump to an empty vector. */
__attribute__((section(".vectors"), used)) static const union {
    const uint32_t *stack;
    void (*handler)(void);
} vectors[IRQ(IRQ_COUNT)] = {
    [0] = {.stack = stack_top},          [1] = {.handler = Reset_Handler},
    [2] = {.handler = Fault_Handler},    [3] = {.handler = Fault_Handler},
    [15] = {.handler = SysTick_Handler}, BOARD_VECTORS(IRQ),
};

void Reset_Handler(void)
{
    SCB_VTOR = (uint32_t)vectors;
    SCB_CPACR |= SCB_CPACR_FPU;
    __asm__ volatile("dsb\nisb" ::: "memory");

    memcpy(data_start, data_image, (uintptr_t)data_end - (uintptr_t)data_start);
    memset(bss_start, 0, (uintptr_t)bss_end - (uintptr_t)bss_start);
    main();
}

/* The destinations are volatile so that no compiler turns these loops into calls to themselves. */

void *memcpy(void *destination, const void *source, size_t size)
{
    typedef uint32_t __attribute__((may_alias, aligned(1))) word;
    volatile uint8_t *to = destination;
    const uint8_t *from = source;
    for (; size >= sizeof(word); size -= sizeof(word)) {
        *(volatile word *)to = *(const word *)from;
        to += sizeof(word);
        from += sizeof(word);
    }
    while (size--) {
        *to++ = *from++;
    }
    return destination;
}

void *memmove(void *destination, const void *source, size_t size)
{
    if ((uintptr_t)destination <= (uintptr_t)source) {
        return memcpy(destination, source, size);
    }
    while (size--) {
        ((volatile uint8_t *)destination)[size] = ((const uint8_t *)source)[size];
    }
    return destination;
}

void *memset(void *destination, int value, size_t size)
{
    volatile uint8_t *to = destination;
    while (size--) {
        *to++ = (uint8_t)value;
    }
    return destination;
}
