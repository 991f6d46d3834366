/* Answers the host: one reply to each request, and each request carried out only once. */
#ifndef SERVER_H
#define SERVER_H

#include <stdbool.h>
#include <stdint.h>

/* Takes the next byte from the host, and replies if it ends a frame. */
void server_feed(uint8_t byte);

/* Whether a host has said hello since reset, and not yet goodbye. */
bool server_attached(void);

#endif
