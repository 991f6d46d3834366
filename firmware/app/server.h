/* Answers the host: one reply to each request, and each request carried out only once. */
#ifndef SERVER_H
#define SERVER_H

#include <stdint.h>

/* Takes the next byte from the host, and replies if it ends a frame. */
void server_feed(uint8_t byte);

/* Counts the frames that did not arrive intact. */
uint32_t server_damaged_frames(void);

#endif
