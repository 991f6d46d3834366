#include "sampler.h"

#include "board.h"
#include "cpu.h"
#include "stm32f4.h"

/* PA2 and PA3 carry the serial port and PA5 the LED. Pin PAn is ADC channel n. */
#define FREE_PINS (1u << 0 | 1u << 1 | 1u << 4 | 1u << 6 | 1u << 7)

/* 84 ADC cycles to sample and 12 to convert, at a quarter of TIM2's clock, with some to spare. */
#define CYCLES_PER_PIN 400u

static volatile uint16_t queue[SAMPLER_QUEUE_LENGTH];
static volatile uint32_t written; /* Counts, modulo 2^32. */
static uint32_t taken;
static uint32_t width; /* Pins in a sample; 0 while stopped. */

static bool pins_are_free(const uint8_t *pins, uint32_t count)
{
    for (uint32_t i = 0; i < count; i++) {
        if (pins[i] > 7u || !(FREE_PINS >> pins[i] & 1u)) {
            return false;
        }
    }
    return true;
}

static void start_dma(void)
{
    DMA2_LIFCR = DMA_LIFCR_STREAM0;
    DMA2_S0PAR = (uint32_t)&ADC1_DR;
    DMA2_S0M0AR = (uint32_t)queue;
    DMA2_S0NDTR = SAMPLER_QUEUE_LENGTH;
    DMA2_S0CR = DMA_SxCR_MSIZE_16 | DMA_SxCR_PSIZE_16 | DMA_SxCR_MINC | DMA_SxCR_CIRC |
                DMA_SxCR_HTIE | DMA_SxCR_TCIE;
    DMA2_S0CR |= DMA_SxCR_EN;
    enable_irq(DMA2_STREAM0_IRQ);
}

static void start_adc(const uint8_t *pins, uint32_t count)
{
    uint32_t sequence = 0, sampling_times = 0;
    for (uint32_t i = 0; i < count; i++) {
        set_pin_mode(pins[i], GPIO_MODE_ANALOG);
        sequence |= (uint32_t)pins[i] << (5u * i);
        sampling_times |= ADC_SMPR_84_CYCLES << (3u * pins[i]);
    }
    ADC_CCR = ADC_CCR_ADCPRE_DIV4;
    ADC1_SR = 0;
    ADC1_CR1 = ADC_CR1_SCAN;
    ADC1_SMPR2 = sampling_times;
    ADC1_SQR1 = ADC_SQR1_L(count);
    ADC1_SQR3 = sequence;
    ADC1_CR2 = ADC_CR2_ADON | ADC_CR2_DMA | ADC_CR2_DDS;
    ADC1_CR2 |= ADC_CR2_EXTSEL_TIM2_TRGO | ADC_CR2_EXTEN_RISING;
}

/* A timer runs at twice the clock of its bus, unless that is the processor's own. */
static uint32_t timer_hz(void)
{
    return board_apb1_hz() == board_clock_hz() ? board_clock_hz() : 2u * board_apb1_hz();
}

/* Returns the timer's counts between samples, or 0 if it or the ADC cannot keep that rate. */
static uint32_t period_of(uint32_t millihertz, uint32_t pin_count)
{
    const uint32_t clock_hz = timer_hz();
    /* Any slower, and the period in the processor's cycles would not fit 32 bits. */
    const uint32_t slowest = board_clock_hz() / (UINT32_MAX / 1000u) + 1u;
    if (millihertz < slowest || millihertz > clock_hz / CYCLES_PER_PIN * 1000u / pin_count) {
        return 0;
    }
    /* A thousand times the quotient, digit by digit, since a library's wide division is large. */
    uint32_t period = clock_hz / millihertz, rest = clock_hz % millihertz;
    for (uint32_t digits = 3; digits; digits--) {
        period = 10u * period + 10u * rest / millihertz;
        rest = 10u * rest % millihertz;
    }
    return period + (2u * rest >= millihertz);
}

uint32_t sampler_start(const uint8_t *pins, uint32_t pin_count, uint32_t millihertz)
{
    sampler_stop();
    if (!pin_count || pin_count > CAPTURE_MAX_PINS || !pins_are_free(pins, pin_count)) {
        return 0;
    }
    const uint32_t period = period_of(millihertz, pin_count);
    if (!period) {
        return 0;
    }

    enable_clock(&RCC_AHB1ENR, RCC_AHB1ENR_DMA2EN);
    enable_clock(&RCC_APB1ENR, RCC_APB1ENR_TIM2EN);
    enable_clock(&RCC_APB2ENR, RCC_APB2ENR_ADC1EN);
    written = 0;
    taken = 0;
    width = pin_count;
    start_dma();
    start_adc(pins, pin_count);

    /* The first period is longer than the 3 us that the ADC needs to power up. */
    TIM2_CNT = 0;
    TIM2_ARR = period - 1u;
    TIM2_CR2 = TIM_CR2_MMS_UPDATE;
    TIM2_CR1 = TIM_CR1_CEN;
    return period * (board_clock_hz() / timer_hz());
}

void sampler_stop(void)
{
    if (width) {
        width = 0;
        TIM2_CR1 = 0;
        ADC1_CR2 = 0;
        DMA2_S0CR = 0;
        await_bits(&DMA2_S0CR, DMA_SxCR_EN, 0);
    }
}

/* The interrupt calls this twice a lap, so the DMA is never a whole lap ahead of `written`. */
static void catch_up(void)
{
    const uint32_t position = SAMPLER_QUEUE_LENGTH - DMA2_S0NDTR;
    const uint32_t before = written;
    written = before + (position - before) % SAMPLER_QUEUE_LENGTH;
}

uint32_t sampler_waiting(void)
{
    if (!width) {
        return 0;
    }
    cpu_mask_interrupts();
    catch_up();
    cpu_unmask_interrupts();
    return (written - taken) / width;
}

sampler_batch sampler_take(uint32_t most)
{
    uint32_t waiting = sampler_waiting(), lost = 0;
    if (waiting * width > SAMPLER_QUEUE_LENGTH / 4u * 3u) {
        lost = waiting - SAMPLER_QUEUE_LENGTH / 2u / width;
        waiting -= lost;
    }
    const sampler_batch batch = {queue, taken + lost * width, waiting < most ? waiting : most,
                                 lost};
    taken = batch.first + batch.samples * width;
    return batch;
}

void DMA2_Stream0_IRQHandler(void)
{
    DMA2_LIFCR = DMA_LIFCR_STREAM0;
    catch_up();
    board_wake();
}
