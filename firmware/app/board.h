/* What every board provides: clock, tick, sleep, watchdog and LED. */
#ifndef BOARD_H
#define BOARD_H

#include <stdbool.h>
#include <stdint.h>

#define BOARD_TICK_HZ 10u

/* Starts the full clock, the tick and a watchdog of about two seconds. */
void board_init(void);

/* Returns whether it counts. A debugger may stop it on leaving, so start it before each use. */
bool board_start_cycle_counter(void);

/* The processor clock obtained: 16 MHz if the PLL did not lock. */
uint32_t board_clock_hz(void);

/* Why the chip last restarted, as a reset_cause. Only the first call after a reset can tell. */
uint32_t board_take_reset_cause(void);

/* Ticks since reset, modulo 2^32. */
uint32_t board_ticks(void);

/* Called by interrupt handlers that leave work for the main loop. Every tick does. */
void board_wake(void);

/* Sleeps until board_wake is called, or not at all if it was called since the last return. */
void board_sleep(void);

void board_feed_watchdog(void);

void board_set_led(bool on);

void SysTick_Handler(void);

#endif
