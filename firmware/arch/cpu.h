/* The processor's own operations. A build for a PC, such as the fuzzer, supplies them itself. */
#ifndef CPU_H
#define CPU_H

#include <stdint.h>

#ifdef __ARM_ARCH_7EM__

#include "cortex_m.h"

static inline void cpu_mask_interrupts(void)
{
    __asm__ volatile("cpsid i" ::: "memory");
}

static inline void cpu_unmask_interrupts(void)
{
    __asm__ volatile("cpsie i" ::: "memory");
}

/* Returns when an interrupt is pending, even a masked one. Once a debug probe has been attached,
 * an STM32 can garble what it prefetches while asleep, so the ISB fetches that again. */
static inline void cpu_sleep(void)
{
    __asm__ volatile("wfi\nisb" ::: "memory");
}

/* Counts processor cycles modulo 2^32. */
static inline uint32_t cpu_cycles(void)
{
    return DWT_CYCCNT;
}

#else

void cpu_mask_interrupts(void);
void cpu_unmask_interrupts(void);
uint32_t cpu_cycles(void);

#endif
#endif
