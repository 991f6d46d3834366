/* What the server asks of the device that it runs on. device.c answers for our own boards. */
#ifndef DEVICE_H
#define DEVICE_H

#include <stdbool.h>

#include "protocol.h"

/* Fills in all of a greeting but the model's fingerprint. */
void device_describe(hello_reply *hello);

/* Carries out a command that does not involve the model. */
outcome device_carry_out(uint8_t command, exchange *call);

/* Told of each hello and goodbye. Either ends what those commands have started. */
void device_attach(bool host_is_there);

/* Sends a message as one frame. It has FRAME_CRC_BYTES of room after it. */
void device_send(uint8_t *message, uint32_t length);

/* Called often, however long the model takes. */
void device_keep_alive(void);

#endif
