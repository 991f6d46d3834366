/* The serial port, with a queue each way that its interrupt serves. */
#ifndef UART_H
#define UART_H

#include <stdbool.h>
#include <stdint.h>

/* Starts the port with 8 data bits, no parity and one stop bit. */
void uart_init(uint32_t baud);

/* Takes the next byte, if there is one. A zero byte or a filling queue wakes the main loop. */
bool uart_read(uint8_t *byte);

/* Queues a byte, sleeping while the queue is full. */
void uart_write(uint8_t byte);

/* Starts sending what is queued, without waiting for it to leave. */
void uart_send(void);

/* Sends what is queued, and waits until its last bit has left. */
void uart_drain(void);

/* Counts the received bytes that were lost to an overrun or a full queue. */
uint32_t uart_bytes_lost(void);

#endif
