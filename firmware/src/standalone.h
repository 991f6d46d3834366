/* Stand-alone mode: classifies analog pins, prints the events and blinks on abnormal ones.
 * Unless the build asked for it, these do nothing. */
#ifndef STANDALONE_H
#define STANDALONE_H

/* Starts sampling if need be, and classifies the samples that wait. Call it at every wake-up. */
void standalone_run(void);

/* Gives up the sampler, the stream and the serial port. The next run starts from sample 0. */
void standalone_stop(void);

#endif
