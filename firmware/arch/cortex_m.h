/* The registers of the Cortex-M4 that this firmware uses, under Arm's names. */
#ifndef CORTEX_M_H
#define CORTEX_M_H

#include <stdint.h>

#define REGISTER(address) (*(volatile uint32_t *)(address))

#define DWT_CTRL              REGISTER(0xE0001000u)
#define DWT_CTRL_CYCCNTENA    (1u << 0)
#define DWT_CYCCNT            REGISTER(0xE0001004u)
#define SYST_CSR              REGISTER(0xE000E010u)
#define SYST_CSR_ENABLE       (1u << 0)
#define SYST_CSR_TICKINT      (1u << 1)
#define SYST_RVR              REGISTER(0xE000E014u)
#define SYST_CVR              REGISTER(0xE000E018u)
#define NVIC_ISER(irq)        REGISTER(0xE000E100u + 4u * ((irq) / 32u))
#define SCB_VTOR              REGISTER(0xE000ED08u)
#define SCB_AIRCR             REGISTER(0xE000ED0Cu)
#define SCB_AIRCR_SYSRESETREQ (0x05FAu << 16 | 1u << 2)
#define SCB_CFSR              REGISTER(0xE000ED28u)
#define SCB_CPACR             REGISTER(0xE000ED88u)
#define SCB_CPACR_FPU         (15u << 20)
#define DEMCR                 REGISTER(0xE000EDFCu)
#define DEMCR_TRCENA          (1u << 24)

static inline void enable_irq(uint32_t irq)
{
    NVIC_ISER(irq) = 1u << (irq % 32u);
}

#endif
