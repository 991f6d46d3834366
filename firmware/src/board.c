#include "board.h"

#include "cpu.h"
#include "stm32f401.h"

#define INTERNAL_HZ 16000000u
#define ST_LINK_HZ  8000000u
#define PLL_IN_HZ   1000000u /* So that PLLN is 192 or more, as this chip asks. */
#define PLL_OUT_HZ  84000000u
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

/* Returns whether the processor now runs from the PLL. */
static bool switch_to_pll(void)
{
    enable_clock(&RCC_APB1ENR, RCC_APB1ENR_PWREN);
    PWR_CR = (PWR_CR & ~PWR_CR_VOS) | PWR_CR_VOS_SCALE2;

    const uint32_t source = start_pll_source();
    RCC_PLLCFGR = (RCC_PLLCFGR & ~RCC_PLLCFGR_FIELDS) | source | RCC_PLLCFGR_PLLN(336u) |
                  RCC_PLLCFGR_PLLP(4u) | RCC_PLLCFGR_PLLQ(7u);
    RCC_CR |= RCC_CR_PLLON;
    if (!await_bits(&RCC_CR, RCC_CR_PLLRDY, RCC_CR_PLLRDY)) {
        return false;
    }

    FLASH_ACR = FLASH_ACR_LATENCY_2WS | FLASH_ACR_PRFTEN | FLASH_ACR_ICEN | FLASH_ACR_DCEN;
    if (!await_bits(&FLASH_ACR, FLASH_ACR_LATENCY, FLASH_ACR_LATENCY_2WS)) {
        return false;
    }

    RCC_CFGR = RCC_CFGR_PPRE1_DIV2; /* APB1 is limited to 42 MHz. */
    RCC_CFGR = RCC_CFGR_PPRE1_DIV2 | RCC_CFGR_SW_PLL;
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

    SYST_RVR = clock_hz / BOARD_TICK_HZ - 1u;
    SYST_CVR = 0;
    SYST_CSR = SYST_CSR_CLKSOURCE | SYST_CSR_TICKINT | SYST_CSR_ENABLE;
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
    return clock_hz == PLL_OUT_HZ ? PLL_OUT_HZ / 2u : clock_hz;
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
