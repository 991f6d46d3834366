/* Feeds and polls one stream of the model `m`, and pushes what that should amount to into another.
 * It runs on the host, and on an AVR with a timer's interrupt. */
#include <math.h>
#include <stddef.h>
#include <string.h>

#include "m.h"

#define CHECK(condition)                                                                           \
    if (!(condition)) {                                                                            \
        return -__LINE__;                                                                          \
    }

#if M_ARITHMETIC_Q15
#define LOST M_STREAM_MISSING
#else
#define LOST NAN
#endif

static m_stream polled, pushed;

/* Pulses and then bursts, so that every recipe finds events. */
static void make_sample(m_input_t *sample, uint32_t n, int lost)
{
    const uint32_t pulse = (n % 256 < 8 ? 4000 : 0) + n * 37 % 64;
    const uint32_t burst = n % 1024 < 300 ? n * 3701 % 8192 : 0;
    const int16_t count = (int16_t)(n < 16384 ? pulse : burst);
    for (int channel = 0; channel < M_STREAM_CHANNELS; channel++) {
        sample[channel] = lost ? LOST : (m_input_t)count / (M_ARITHMETIC_Q15 ? 1 : 4096);
    }
}

#ifdef __AVR__
#define MOST_SAMPLES 32
#else
#define MOST_SAMPLES 40000
#endif

static uint8_t dropped[MOST_SAMPLES];
static volatile uint16_t fed, drops;
static uint16_t replayed, drops_reported;
static int32_t events;

static void start(void)
{
    m_stream_init(&polled);
    m_stream_init(&pushed);
    fed = drops = replayed = drops_reported = 0;
}

static void feed(void)
{
    m_input_t sample[M_STREAM_CHANNELS];
    make_sample(sample, fed, 0);
    dropped[fed] = m_stream_feed(&polled, sample) == M_ERROR_OVERRUN;
    drops = (uint16_t)(drops + dropped[fed]);
    fed++;
}

static int replay_to_event(m_event *event)
{
    m_input_t sample[M_STREAM_CHANNELS];
    while (replayed < fed) {
        make_sample(sample, replayed, dropped[replayed]);
        replayed++;
        if (m_stream_push(&pushed, sample, event)) {
            return 1;
        }
    }
    return 0;
}

/* Returns 0 if the poll had caught up, 1 if not, or minus the line of a check that fails. */
static int32_t check_poll(int32_t status, const m_event *event)
{
    m_event expected;
    if (status == M_ERROR_OVERRUN) {
        CHECK(drops > 0)
        drops_reported = drops;
    } else if (status) {
        CHECK(status == 1 && replay_to_event(&expected))
        CHECK(event->sample == expected.sample && event->label == expected.label)
        CHECK(memcmp(event->scores, expected.scores, sizeof expected.scores) == 0)
        events++;
    }
    return status != 0;
}

static int32_t poll(void)
{
    m_event event;
    return check_poll(m_stream_poll(&polled, &event), &event);
}

/* Returns 0 if both streams end in the same state, with every overrun reported. */
static int32_t finish(void)
{
    m_event event;
    for (int turn = 0; turn < 2; turn++) {
        if (turn) {
            feed(); /* Samples get through again. */
        }
        for (int32_t idle = 0, status; idle < 2; idle = status ? 0 : idle + 1) {
            if ((status = poll()) < 0) {
                return status;
            }
        }
    }
    CHECK(!replay_to_event(&event))
    CHECK(drops_reported == drops)
    CHECK(memcmp(&polled, &pushed, offsetof(m_stream, queue)) == 0)
    return 0;
}

#ifdef __AVR__
#include <avr/interrupt.h>

static volatile uint8_t interrupted;

ISR(TIMER1_COMPA_vect)
{
    TCCR1B = 0;
    interrupted = 1;
    feed();
}

/* Follows a script of feeds and polls. Then polls again and again, with an interrupt one cycle
 * later each time. Returns how many polls were interrupted. */
int32_t sweep(const char *script)
{
    for (uint16_t cycle = 1;; cycle++) {
        m_event event;
        start();
        for (const char *step = script; *step; step++) {
            *step == 'f' ? feed() : (void)poll();
        }
        interrupted = 0;
        TCCR1B = _BV(CS10);
        OCR1A = cycle;
        TCCR1B = 0;
        TIFR1 = TIMSK1 = _BV(OCIE1A);
        sei();
        TCCR1B = _BV(CS10);
        const int32_t status = m_stream_poll(&polled, &event);
        cli();
        TCCR1B = 0;
        CHECK(check_poll(status, &event) >= 0)
        const int32_t failure = finish();
        if (failure || !interrupted) {
            return failure ? failure : cycle - 1;
        }
    }
}
#else
#include <stdio.h>

/* Prints 0 or the failure, the events and the drops. The main loop is sometimes far too late. */
int main(void)
{
    m_event event;
    m_input_t sample[M_STREAM_CHANNELS] = {0};
    int32_t status = 0;
    start();
    if (m_stream_feed(NULL, sample) != M_ERROR_NULL ||
        m_stream_feed(&polled, NULL) != M_ERROR_NULL ||
        m_stream_poll(NULL, &event) != M_ERROR_NULL ||
        m_stream_poll(&polled, NULL) != M_ERROR_NULL) {
        return 1;
    }
    for (uint32_t turn = 1; status >= 0 && fed < MOST_SAMPLES - 4 * M_STREAM_QUEUE; turn++) {
        for (uint32_t n = turn * 7 % (turn % 100 < 97 ? 9 : 3 * M_STREAM_QUEUE); n > 0; n--) {
            feed();
        }
        status = poll();
    }
    status = status < 0 ? status : finish();
    printf("%d %d %d\n", (int)status, (int)events, (int)drops);
    return 0;
}
#endif
