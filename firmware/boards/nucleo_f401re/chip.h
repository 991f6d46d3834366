/* What sets the STM32F401RE apart from the rest of its family: its clock tree and its vectors. */
#ifndef CHIP_H
#define CHIP_H

#include "stm32f4.h"

/* 84 MHz, the most that it allows: 1 MHz times N, over P. Q keeps the USB clock within 48 MHz. */
#define PLL_N 336u
#define PLL_P 4u
#define PLL_Q 7u

#define APB1_DIVIDER 2u /* That bus is limited to 42 MHz. */
#define APB2_DIVIDER 1u /* And that one to 84 MHz. */

#define FLASH_WAIT_STATES 2u /* At 3.3 V. */
#define VOLTAGE_SCALE     2u
#define NEEDS_OVER_DRIVE  0

#define IRQ_COUNT 85u

#endif
