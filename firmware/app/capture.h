/* The commands that let the host record analog pins. */
#ifndef CAPTURE_H
#define CAPTURE_H

#include "protocol.h"

/* Starts sampling, and replies with the sample period in processor cycles. */
outcome capture_start(exchange *call);

/* Replies with the oldest samples. Unless they fill the reply, it first waits for a tick. */
outcome capture_read(exchange *call);

void capture_stop(void);

#endif
