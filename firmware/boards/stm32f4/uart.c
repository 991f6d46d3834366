#include "uart.h"

#include "board.h"
#include "cpu.h"
#include "stm32f4.h"

#define TX_PIN 2u
#define RX_PIN 3u

/* A power of two that holds one whole request. */
#define QUEUE_BYTES 256u

#define RUNNING (USART_CR1_UE | USART_CR1_TE | USART_CR1_RE | USART_CR1_RXNEIE)

/* One side advances `head` and the other `tail`, so neither needs a lock. */
typedef struct {
    uint32_t head;
    uint32_t tail;
    uint8_t bytes[QUEUE_BYTES];
} queue;

static volatile queue incoming, outgoing;
static volatile uint32_t bytes_lost;

void uart_init(uint32_t baud)
{
    enable_clock(&RCC_APB1ENR, RCC_APB1ENR_USART2EN);
    GPIOA_AFRL |= GPIO_AF_USART2 << (4u * TX_PIN) | GPIO_AF_USART2 << (4u * RX_PIN);
    GPIOA_PUPDR |= GPIO_PULL_UP << (2u * RX_PIN); /* An open line must not read as noise. */
    set_pin_mode(TX_PIN, GPIO_MODE_ALTERNATE);
    set_pin_mode(RX_PIN, GPIO_MODE_ALTERNATE);

    USART2_BRR = (board_apb1_hz() + baud / 2u) / baud;
    USART2_CR1 = RUNNING;
    enable_irq(USART2_IRQ);
}

bool uart_read(uint8_t *byte)
{
    const uint32_t tail = incoming.tail;
    if (tail == incoming.head) {
        return false;
    }
    *byte = incoming.bytes[tail % QUEUE_BYTES];
    incoming.tail = tail + 1u;
    return true;
}

/* Hands the port a byte. Its interrupt stays on until the queue is empty. */
static void transmit(uint32_t tail)
{
    USART2_DR = outgoing.bytes[tail % QUEUE_BYTES];
    outgoing.tail = tail + 1u;
    if (tail + 1u == outgoing.head) {
        USART2_CR1 = RUNNING;
    }
}

void uart_send(void)
{
    /* Filling the port here saves interrupts, and QEMU's port raises none when it is empty. */
    cpu_mask_interrupts();
    while (outgoing.tail != outgoing.head && (USART2_SR & USART_SR_TXE)) {
        transmit(outgoing.tail);
    }
    if (outgoing.tail != outgoing.head) {
        USART2_CR1 = RUNNING | USART_CR1_TXEIE;
    }
    cpu_unmask_interrupts();
}

static void await_queued_at_most(uint32_t bytes)
{
    uart_send();
    while (outgoing.head - outgoing.tail > bytes) {
        cpu_sleep();
    }
    board_feed_watchdog(); /* The port is moving, however slowly. */
}

void uart_write(uint8_t byte)
{
    const uint32_t head = outgoing.head;
    if (head - outgoing.tail == QUEUE_BYTES) {
        await_queued_at_most(QUEUE_BYTES / 2u);
    }
    outgoing.bytes[head % QUEUE_BYTES] = byte;
    outgoing.head = head + 1u;
}

void uart_drain(void)
{
    await_queued_at_most(0);
    const uint32_t start = board_ticks();
    while (!(USART2_SR & USART_SR_TC) && board_ticks() - start < 2u) {
        cpu_sleep();
    }
}

uint32_t uart_bytes_lost(void)
{
    return bytes_lost;
}

static void receive(uint8_t byte)
{
    const uint32_t head = incoming.head;
    const uint32_t queued = head - incoming.tail;
    if (queued < QUEUE_BYTES) {
        incoming.bytes[head % QUEUE_BYTES] = byte;
        incoming.head = head + 1u;
    } else {
        bytes_lost++;
    }
    if (byte == 0 || queued >= QUEUE_BYTES / 2u) {
        board_wake();
    }
}

void USART2_IRQHandler(void)
{
    const uint32_t status = USART2_SR;
    if (status & (USART_SR_RXNE | USART_SR_ORE)) {
        receive((uint8_t)USART2_DR); /* Reading SR and then DR also clears every error flag. */
        if (status & USART_SR_ORE) {
            bytes_lost++;
        }
    }
    if ((status & USART_SR_TXE) && outgoing.tail != outgoing.head) {
        transmit(outgoing.tail);
    }
}
