/* Stand-alone mode: classifies analog pins, prints the events and blinks on abnormal ones.
 * Unless the build asked for it, these do nothing. */
#ifndef STANDALONE_H
#define STANDALONE_H

#include <stdbool.h>

/* Unless paused, samples the pins and classifies what waits. Call it at every wake-up. */
void standalone_run(void);

/* Gives up the sampler, the stream and the serial port. The next run starts from sample 0. */
void standalone_pause(bool pause);

#endif
