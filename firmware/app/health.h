/* Why the chip last restarted, how deep its stack has been, and whether its flash is whole. */
#ifndef HEALTH_H
#define HEALTH_H

#include "protocol.h"

/* Takes the report of the last reset and marks the unused stack. Call it first. */
void health_init(void);

reset_report health_last_reset(void);

/* The high-water mark of the stack since reset, in bytes. */
uint32_t health_stack_used(void);

/* The CRC-32 of this firmware as it lies in flash, which should be that of firmware.bin. */
uint32_t health_image_checksum(void);

/* Restarts the chip by a real fault, by starving the watchdog, or for any other cause plainly. */
void health_restart(uint32_t cause);

/* Records a fault or an unexpected interrupt for the next report, and restarts. */
void Fault_Handler(void);

#endif
