#include "standalone.h"

#include "settings.h"

#if STANDALONE

#include "board.h"
#include "health.h"
#include "inference.h"
#include "sampler.h"
#include "uart.h"

#define BLINK_TICKS 2u

/* Small enough that the sampler cannot overwrite a batch while it is being classified. */
#define BATCH_SAMPLES (SAMPLER_QUEUE_LENGTH / 8u / MODEL_STREAM_CHANNELS)

static bool paused;
static bool running;
static bool blinking;
static uint32_t blink_start;
static uint64_t samples_lost;

/* A label may hold anything, but must not break the line or pass for a frame. */
static void print_text(const char *text)
{
    for (; *text; text++) {
        uart_write((uint8_t)*text < ' ' ? '?' : (uint8_t)*text);
    }
}

/* Returns the remainder. In three narrow steps, since a library's wide division is large. */
static uint8_t divide_by_ten(uint64_t *number)
{
    const uint32_t high = (uint32_t)(*number >> 32);
    const uint32_t middle = high % 10u << 16 | (uint32_t)*number >> 16;
    const uint32_t low = middle % 10u << 16 | (uint16_t)*number;
    *number = (uint64_t)(high / 10u) << 32 | middle / 10u << 16 | low / 10u;
    return (uint8_t)(low % 10u);
}

static void print_number(uint64_t number)
{
    uint8_t digits[20];
    uint32_t count = 0;
    do {
        digits[count++] = divide_by_ten(&number);
    } while (number);
    while (count) {
        uart_write((uint8_t)('0' + digits[--count]));
    }
}

static void end_line(void)
{
    uart_write('\r');
    uart_write('\n');
    uart_send();
}

static void start(void)
{
    static const uint8_t pins[MODEL_STREAM_CHANNELS] = ADC_PINS;
    static bool started_before;
    const uint32_t cause = started_before ? RESET_UNKNOWN : health_last_reset().cause;

    inference_restart_stream();
    samples_lost = 0;
    running = started_before = true;
    const bool sampling = sampler_start(pins, MODEL_STREAM_CHANNELS, MODEL_STREAM_MILLIHERTZ);

    print_text(sampling ? "# vpsvm: sampling at " : "# vpsvm: cannot sample at ");
    print_number(MODEL_STREAM_RATE);
    print_text(" Hz");
    print_text(cause == RESET_WATCHDOG ? ", after a watchdog reset" : "");
    print_text(cause == RESET_FAULT ? ", after a fault" : "");
    end_line();
}

static model_input_t to_input(uint16_t count, uint32_t channel)
{
#if MODEL_ARITHMETIC_Q15
    static const int64_t gains[] = ADC_GAINS_Q32, biases[] = ADC_BIASES_Q32;
    /* The build made sure that this fits 32 bits. The lowest value would mean a missing sample. */
    const int32_t value = (int32_t)((count * gains[channel] + biases[channel]) >> 32);
    if ((uint32_t)value + INT16_MAX <= 2u * INT16_MAX) {
        return (int16_t)value;
    }
    return value < 0 ? -INT16_MAX : INT16_MAX;
#else
    (void)channel;
    return ((float)count - ADC_OFFSET) * ADC_GAIN;
#endif
}

/* Prints what an event says. Returns whether that calls for attention. */
static bool print_label(int32_t label)
{
    if (label >= 0) {
        print_text(model_labels[label]);
        return label != NORMAL_CLASS;
    }
#ifdef MODEL_STREAM_RHYTHMS
    if (model_rhythm_name(label)) {
        print_text("rhythm ");
        print_text(model_rhythm_name(label));
        return label != MODEL_RHYTHM_NONE;
    }
#endif
    print_text(label == MODEL_UNKNOWN ? "unknown" : "unreadable");
    return label == MODEL_UNKNOWN;
}

__attribute__((noinline)) static void report(const model_event *event)
{
    print_number(event->sample + samples_lost);
    uart_write('\t');
    const bool abnormal = print_label(event->label);
    end_line();
    if (abnormal) {
        board_set_led(true);
        blinking = true;
        blink_start = board_ticks();
    }
    board_feed_watchdog();
}

static void report_loss(uint32_t samples)
{
    samples_lost += samples;
    print_text("# lost ");
    print_number(samples);
    print_text(" samples");
    end_line();
}

static void classify(sampler_batch batch)
{
    static model_event event;
    uint32_t next = batch.first;
    for (uint32_t left = batch.samples; left; left--) {
        model_input_t sample[MODEL_STREAM_CHANNELS];
        for (uint32_t channel = 0; channel < MODEL_STREAM_CHANNELS; channel++) {
            sample[channel] = to_input(batch.counts[next++ % SAMPLER_QUEUE_LENGTH], channel);
        }
        if (model_stream_push(&inference_stream, sample, &event) > 0) {
            report(&event);
        }
    }
}

static void end_blink(void)
{
    board_set_led(false);
    blinking = false;
}

void standalone_run(void)
{
    if (paused) {
        return;
    }
    if (!running) {
        start();
    }
    if (blinking && board_ticks() - blink_start >= BLINK_TICKS) {
        end_blink();
    }
    const sampler_batch batch = sampler_take(BATCH_SAMPLES);
    if (batch.lost) {
        report_loss(batch.lost);
    }
    classify(batch);
    if (batch.samples == BATCH_SAMPLES) {
        board_wake(); /* More may wait, but the host gets a turn first. */
    }
}

void standalone_pause(bool pause)
{
    paused = pause;
    sampler_stop();
    end_blink();
    running = false;
}

#else

void standalone_run(void)
{
}

void standalone_pause(bool pause)
{
    (void)pause;
}

#endif
