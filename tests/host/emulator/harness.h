/* Start-up code and helpers for tiny test programs, written apart from the real firmware. */
#include <stdint.h>

#define AT(address) (*(volatile uint32_t *)(address))

#define RCC_CR      AT(0x40023800)
#define RCC_PLLCFGR AT(0x40023804)
#define RCC_CFGR    AT(0x40023808)
#define RCC_AHB1ENR AT(0x40023830)
#define RCC_APB1ENR AT(0x40023840)
#define RCC_APB2ENR AT(0x40023844)
#define RCC_CSR     AT(0x40023874)
#define FLASH_ACR   AT(0x40023C00)
#define MODER       AT(0x40020000)
#define BSRR        AT(0x40020018)
#define AFRL        AT(0x40020020)
#define USART_SR    AT(0x40004400)
#define USART_DR    AT(0x40004404)
#define USART_BRR   AT(0x40004408)
#define USART_CR1   AT(0x4000440C)
#define IWDG_KR     AT(0x40003000)
#define IWDG_RLR    AT(0x40003008)
#define TIM2_EGR    AT(0x40000014)
#define TIM2_ARR    AT(0x4000002C)
#define NVIC_ISER1  AT(0xE000E104)
#define SYST_CSR    AT(0xE000E010)
#define SYST_RVR    AT(0xE000E014)
#define AIRCR       AT(0xE000ED0C)
#define CFSR        AT(0xE000ED28)
#define CPACR       AT(0xE000ED88)
#define DEMCR       AT(0xE000EDFC)
#define DWT_CTRL    AT(0xE0001000)
#define DWT_CYCCNT  AT(0xE0001004)

/* No start-up code touches this word. */
#define KEPT AT(0x20010000)

#define WFI() __asm__ volatile("wfi" ::: "memory")

__asm__(".global stack_limit\n.set stack_limit, 0x20000400");

void program(void);

/* The vector of a handler that the program leaves out is 0. */
void on_fault(void) __attribute__((weak));
void on_tick(void) __attribute__((weak));
void on_byte(void) __attribute__((weak));
void on_dma(void) __attribute__((weak));

void start(void)
{
    program();
    for (;;)
        WFI();
}

void (*const vectors[16 + 57])(void) __attribute__((section(".vectors"))) = {
    [0] = (void (*)(void))0x20000800,
    [1] = start,
    [3] = on_fault,
    [15] = on_tick,
    [16 + 38] = on_byte,
    [16 + 56] = on_dma,
};

/* From the 16 MHz internal clock. */
void start_pll(uint32_t m, uint32_t n, uint32_t p)
{
    RCC_PLLCFGR = 0x20000000 | 7 << 24 | (p / 2 - 1) << 16 | n << 6 | m;
    RCC_CR |= 1 << 24;
}

void run_at_84_mhz(void)
{
    start_pll(16, 336, 4);
    FLASH_ACR = 2;
    RCC_CFGR = 4 << 10 | 2;
}

/* 115200 baud from 16 MHz. */
void start_uart(void)
{
    RCC_AHB1ENR |= 1;
    RCC_APB1ENR |= 1 << 17;
    MODER |= 0xA0;
    AFRL = 0x7700;
    USART_BRR = 139;
    USART_CR1 = 0x200C;
}

void put(uint32_t byte)
{
    while (!(USART_SR & 0x80))
        ;
    USART_DR = byte & 0xFF;
}

void put_word(uint32_t word)
{
    for (int shift = 0; shift < 32; shift += 8)
        put(word >> shift);
    while (!(USART_SR & 0x40))
        ;
}

/* Samples PA0 and PA1 a thousand times a second into `buffer`, at 16 MHz. */
void start_sampling(volatile uint16_t *buffer, uint32_t length)
{
    RCC_AHB1ENR |= 1 << 22 | 1;
    RCC_APB1ENR |= 1;
    RCC_APB2ENR |= 1 << 8;
    MODER |= 0xF;
    AT(0x40026414) = length;
    AT(0x40026418) = 0x4001204C;
    AT(0x4002641C) = (uint32_t)buffer;
    AT(0x40026410) = 0x2D11; /* Circular, with an interrupt when full. */
    NVIC_ISER1 = 1 << (56 - 32);
    AT(0x40012004) = 1 << 8;
    AT(0x4001202C) = 1 << 20;
    AT(0x40012034) = 1 << 5;
    AT(0x40012008) = 0x16000301;
    TIM2_ARR = 15999;
    AT(0x40000004) = 0x20;
    AT(0x40000000) = 1;
}
