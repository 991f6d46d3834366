/* What sets the STM32F446RE apart from the rest of its family: its clock tree and its vectors. */
#ifndef CHIP_H
#define CHIP_H

#include "stm32f4.h"

/* 180 MHz, the most that it allows: 1 MHz times N, over P. Q keeps the USB clock within 48 MHz. */
#define PLL_N 360u
#define PLL_P 2u
#define PLL_Q 8u

#define APB1_DIVIDER 4u /* That bus is limited to 45 MHz. */
#define APB2_DIVIDER 2u /* And that one to 90 MHz. */

#define FLASH_WAIT_STATES 5u /* At 3.3 V. */
#define VOLTAGE_SCALE     1u
#define NEEDS_OVER_DRIVE  1

#define IRQ_COUNT 97u

#endif
