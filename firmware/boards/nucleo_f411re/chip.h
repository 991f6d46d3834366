/* What sets the STM32F411RE apart from the rest of its family: its clock tree and its vectors. */
#ifndef CHIP_H
#define CHIP_H

#include "stm32f4.h"

/* 100 MHz, the most that it allows: 1 MHz times N, over P. Q keeps the USB clock within 48 MHz. */
#define PLL_N 400u
#define PLL_P 4u
#define PLL_Q 9u

#define APB1_DIVIDER 2u /* That bus is limited to 50 MHz. */
#define APB2_DIVIDER 1u /* And that one to 100 MHz. */

#define FLASH_WAIT_STATES 3u /* At 3.3 V. */
#define VOLTAGE_SCALE     1u
#define NEEDS_OVER_DRIVE  0

#define IRQ_COUNT 86u

#endif
