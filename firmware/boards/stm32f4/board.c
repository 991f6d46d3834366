#include "board.h"

#include "chip.h"
#include "cpu.h"
#include "protocol.h"

#define INTERNAL_HZ 16000000u
#define ST_LINK_HZ  8000000u
#define PLL_IN_HZ   1000000u /* So that PLLN is 192 or more, as the STM32F401 asks. */
#define PLL_OUT_HZ  (PLL_IN_HZ * PLL_N / PLL_P)
#define LED_PIN     5u
#define WATCHDOG_MS 2000u

static uint32_t clock_hz;
static volatile uint32_t ticks;
static volatile bool woken;

/* Prefers the ST-Link's crystal clock, which early boards do not pass on, to the 1% RC clock. */
static uint32_t start_pll_source(void)
{
    RCC_CR |= RCC_CR_HSEBYP;
    RCC_CR |= RCC_CR_HSEON;
    if (await_bits(&RCC_CR, RCC_CR_HSERDY, RCC_CR_HSERDY)) {
        return RCC_PLLCFGR_PLLSRC_HSE | RCC_PLLCFGR_PLLM(ST_LINK_HZ / PLL_IN_HZ);
    }
    RCC_CR &= ~RCC_CR_HSEON;
    return RCC_PLLCFGR_PLLM(INTERNAL_HZ / PLL_IN_HZ);
}

static bool start_over_drive(void)
{
    PWR_CR |= PWR_CR_ODEN;
    if (!await_bits(&PWR_CSR, PWR_CSR_ODRDY, PWR_CSR_ODRDY)) {
        return false;
    }
    PWR_CR |= PWR_CR_ODSWEN;
    return await_bits(&PWR_CSR, PWR_CSR_ODSWRDY, PWR_CSR_ODSWRDY);
}

/* Returns whether the processor now runs from the PLL. */
static bool switch_to_pll(void)
{
    enable_clock(&RCC_APB1ENR, RCC_APB1ENR_PWREN);
    PWR_CR = (PWR_CR & ~PWR_CR_VOS) | PWR_CR_VOS_SCALE(VOLTAGE_SCALE);

    const uint32_t source = start_pll_source();
    RCC_PLLCFGR = (RCC_PLLCFGR & ~RCC_PLLCFGR_FIELDS) | source | RCC_PLLCFGR_PLLN(PLL_N) |
                  RCC_PLLCFGR_PLLP(PLL_P) | RCC_PLLCFGR_PLLQ(PLL_Q);
    RCC_CR |= RCC_CR_PLLON;
    if (!await_bits(&RCC_CR, RCC_CR_PLLRDY, RCC_CR_PLLRDY)) {
        return false;
    }
    if (NEEDS_OVER_DRIVE && !start_over_drive()) {
        return false;
    }

    FLASH_ACR = FLASH_WAIT_STATES | FLASH_ACR_PRFTEN | FLASH_ACR_ICEN | FLASH_ACR_DCEN;
    if (!await_bits(&FLASH_ACR, FLASH_ACR_LATENCY, FLASH_WAIT_STATES)) {
        return false;
    }

    const uint32_t dividers = RCC_CFGR_PPRE1(APB1_DIVIDER) | RCC_CFGR_PPRE2(APB2_DIVIDER);
    RCC_CFGR = dividers; /* First, so that no bus ever runs too fast. */
    RCC_CFGR = dividers | RCC_CFGR_SW_PLL;
    if (!await_bits(&RCC_CFGR, RCC_CFGR_SWS, RCC_CFGR_SWS_PLL)) {
        RCC_CFGR = 0;
        return false;
    }
    return true;
}

static void start_watchdog(void)
{
    IWDG_KR = IWDG_KR_START;
    IWDG_KR = IWDG_KR_UNLOCK;
    IWDG_PR = IWDG_PR_DIV32; /* One count a millisecond, from 32 kHz. */
    IWDG_RLR = WATCHDOG_MS;
    await_bits(&IWDG_SR, IWDG_SR_PVU | IWDG_SR_RVU, 0);
    board_feed_watchdog();
}

void board_init(void)
{
    start_watchdog();
    clock_hz = switch_to_pll() ? PLL_OUT_HZ : INTERNAL_HZ;

    enable_clock(&RCC_AHB1ENR, RCC_AHB1ENR_GPIOAEN);
    set_pin_mode(LED_PIN, GPIO_MODE_OUTPUT);

    /* From an eighth of the clock, since a tick of 180 MHz would not fit the 24-bit counter. */
    SYST_RVR = clock_hz / 8u / BOARD_TICK_HZ - 1u;
    SYST_CVR = 0;
    SYST_CSR = SYST_CSR_TICKINT | SYST_CSR_ENABLE;
}

bool board_start_cycle_counter(void)
{
    DEMCR |= DEMCR_TRCENA;
    DWT_CTRL |= DWT_CTRL_CYCCNTENA;
    const uint32_t before = cpu_cycles();
    __asm__ volatile("isb"); /* Lets some cycles pass. */
    return cpu_cycles() != before;
}

uint32_t board_clock_hz(void)
{
    return clock_hz;
}

uint32_t board_apb1_hz(void)
{
    return clock_hz == PLL_OUT_HZ ? PLL_OUT_HZ / APB1_DIVIDER : clock_hz;
}

/* Every reset also pulls the reset pin, so that flag counts last. */
uint32_t board_take_reset_cause(void)
{
    const uint32_t flags = RCC_CSR;
    RCC_CSR = flags | RCC_CSR_RMVF;
    if (flags & (RCC_CSR_PORRSTF | RCC_CSR_BORRSTF)) {
        return RESET_POWER;
    }
    if (flags & RCC_CSR_IWDGRSTF) {
        return RESET_WATCHDOG;
    }
    if (flags & RCC_CSR_SFTRSTF) {
        return RESET_SOFTWARE;
    }
    return (flags & RCC_CSR_PINRSTF) ? RESET_PIN : RESET_UNKNOWN;
}

uint32_t board_ticks(void)
{
    return ticks;
}

void board_wake(void)
{
    woken = true;
}

void board_sleep(void)
{
    /* Masked between the test and the sleep, so that no wake-up can slip in unseen. */
    cpu_mask_interrupts();
    while (!woken) {
        cpu_sleep();
        cpu_unmask_interrupts();
        __asm__ volatile("isb"); /* Lets the pending handler run. */
        cpu_mask_interrupts();
    }
    woken = false;
    cpu_unmask_interrupts();
}

void board_feed_watchdog(void)
{
    IWDG_KR = IWDG_KR_RELOAD;
}

void board_set_led(bool on)
{
    GPIOA_BSRR = 1u << (on ? LED_PIN : LED_PIN + 16u);
}

void SysTick_Handler(void)
{
    ticks++;
    woken = true;
}
