/* The registers of the STM32F4 family that this firmware uses, under ST's names. */
#ifndef STM32F4_H
#define STM32F4_H

#include "cortex_m.h"

#define RCC_CR                  REGISTER(0x40023800u)
#define RCC_CR_HSEON            (1u << 16)
#define RCC_CR_HSERDY           (1u << 17)
#define RCC_CR_HSEBYP           (1u << 18)
#define RCC_CR_PLLON            (1u << 24)
#define RCC_CR_PLLRDY           (1u << 25)
#define RCC_PLLCFGR             REGISTER(0x40023804u)
#define RCC_PLLCFGR_FIELDS      0x0F437FFFu
#define RCC_PLLCFGR_PLLM(m)     (m)
#define RCC_PLLCFGR_PLLN(n)     ((n) << 6)
#define RCC_PLLCFGR_PLLP(p)     (((p) / 2u - 1u) << 16)
#define RCC_PLLCFGR_PLLSRC_HSE  (1u << 22)
#define RCC_PLLCFGR_PLLQ(q)     ((q) << 24)
#define RCC_CFGR                REGISTER(0x40023808u)
#define RCC_CFGR_SW_PLL         (2u << 0)
#define RCC_CFGR_SWS            (3u << 2)
#define RCC_CFGR_SWS_PLL        (2u << 2)
#define RCC_CFGR_PPRE1(divider) (RCC_CFGR_PPRE(divider) << 10)
#define RCC_CFGR_PPRE2(divider) (RCC_CFGR_PPRE(divider) << 13)
#define RCC_CFGR_PPRE(divider)  ((divider) == 1u ? 0u : (divider) == 2u ? 4u : 5u) /* 1, 2 or 4. */
#define RCC_AHB1ENR             REGISTER(0x40023830u)
#define RCC_AHB1ENR_GPIOAEN     (1u << 0)
#define RCC_AHB1ENR_DMA2EN      (1u << 22)
#define RCC_APB1ENR             REGISTER(0x40023840u)
#define RCC_APB1ENR_TIM2EN      (1u << 0)
#define RCC_APB1ENR_USART2EN    (1u << 17)
#define RCC_APB1ENR_PWREN       (1u << 28)
#define RCC_APB2ENR             REGISTER(0x40023844u)
#define RCC_APB2ENR_ADC1EN      (1u << 8)
#define RCC_CSR                 REGISTER(0x40023874u)
#define RCC_CSR_RMVF            (1u << 24)
#define RCC_CSR_BORRSTF         (1u << 25)
#define RCC_CSR_PINRSTF         (1u << 26)
#define RCC_CSR_PORRSTF         (1u << 27)
#define RCC_CSR_SFTRSTF         (1u << 28)
#define RCC_CSR_IWDGRSTF        (1u << 29)

#define FLASH_ACR         REGISTER(0x40023C00u)
#define FLASH_ACR_LATENCY (7u << 0)
#define FLASH_ACR_PRFTEN  (1u << 8)
#define FLASH_ACR_ICEN    (1u << 9)
#define FLASH_ACR_DCEN    (1u << 10)

#define PWR_CR                  REGISTER(0x40007000u)
#define PWR_CR_VOS              (3u << 14)
#define PWR_CR_VOS_SCALE(scale) ((4u - (scale)) << 14)
#define PWR_CR_ODEN             (1u << 16)
#define PWR_CR_ODSWEN           (1u << 17)
#define PWR_CSR                 REGISTER(0x40007004u)
#define PWR_CSR_ODRDY           (1u << 16)
#define PWR_CSR_ODSWRDY         (1u << 17)

#define GPIOA_MODER         REGISTER(0x40020000u)
#define GPIO_MODE_OUTPUT    1u
#define GPIO_MODE_ALTERNATE 2u
#define GPIO_MODE_ANALOG    3u
#define GPIOA_PUPDR         REGISTER(0x4002000Cu)
#define GPIO_PULL_UP        1u
#define GPIOA_BSRR          REGISTER(0x40020018u)
#define GPIOA_AFRL          REGISTER(0x40020020u)
#define GPIO_AF_USART2      7u

#define USART2_SR        REGISTER(0x40004400u)
#define USART_SR_ORE     (1u << 3)
#define USART_SR_RXNE    (1u << 5)
#define USART_SR_TC      (1u << 6)
#define USART_SR_TXE     (1u << 7)
#define USART2_DR        REGISTER(0x40004404u)
#define USART2_BRR       REGISTER(0x40004408u)
#define USART2_CR1       REGISTER(0x4000440Cu)
#define USART_CR1_RE     (1u << 2)
#define USART_CR1_TE     (1u << 3)
#define USART_CR1_RXNEIE (1u << 5)
#define USART_CR1_TXEIE  (1u << 7)
#define USART_CR1_UE     (1u << 13)

#define IWDG_KR        REGISTER(0x40003000u)
#define IWDG_KR_UNLOCK 0x5555u
#define IWDG_KR_RELOAD 0xAAAAu
#define IWDG_KR_START  0xCCCCu
#define IWDG_PR        REGISTER(0x40003004u)
#define IWDG_PR_DIV32  3u
#define IWDG_RLR       REGISTER(0x40003008u)
#define IWDG_SR        REGISTER(0x4000300Cu)
#define IWDG_SR_PVU    (1u << 0)
#define IWDG_SR_RVU    (1u << 1)

#define TIM2_CR1           REGISTER(0x40000000u)
#define TIM_CR1_CEN        (1u << 0)
#define TIM2_CR2           REGISTER(0x40000004u)
#define TIM_CR2_MMS_UPDATE (2u << 4)
#define TIM2_CNT           REGISTER(0x40000024u)
#define TIM2_ARR           REGISTER(0x4000002Cu)

#define ADC1_SR                  REGISTER(0x40012000u)
#define ADC1_CR1                 REGISTER(0x40012004u)
#define ADC_CR1_SCAN             (1u << 8)
#define ADC1_CR2                 REGISTER(0x40012008u)
#define ADC_CR2_ADON             (1u << 0)
#define ADC_CR2_DMA              (1u << 8)
#define ADC_CR2_DDS              (1u << 9)
#define ADC_CR2_EXTSEL_TIM2_TRGO (6u << 24)
#define ADC_CR2_EXTEN_RISING     (1u << 28)
#define ADC1_SMPR2               REGISTER(0x40012010u)
#define ADC_SMPR_84_CYCLES       4u
#define ADC1_SQR1                REGISTER(0x4001202Cu)
#define ADC_SQR1_L(conversions)  (((conversions) - 1u) << 20)
#define ADC1_SQR3                REGISTER(0x40012034u)
#define ADC1_DR                  REGISTER(0x4001204Cu)
#define ADC_CCR                  REGISTER(0x40012304u)
#define ADC_CCR_ADCPRE_DIV4      (1u << 16)

#define DMA2_LIFCR        REGISTER(0x40026408u)
#define DMA_LIFCR_STREAM0 0x3Du
#define DMA2_S0CR         REGISTER(0x40026410u)
#define DMA_SxCR_EN       (1u << 0)
#define DMA_SxCR_HTIE     (1u << 3)
#define DMA_SxCR_TCIE     (1u << 4)
#define DMA_SxCR_CIRC     (1u << 8)
#define DMA_SxCR_MINC     (1u << 10)
#define DMA_SxCR_PSIZE_16 (1u << 11)
#define DMA_SxCR_MSIZE_16 (1u << 13)
#define DMA2_S0NDTR       REGISTER(0x40026414u)
#define DMA2_S0PAR        REGISTER(0x40026418u)
#define DMA2_S0M0AR       REGISTER(0x4002641Cu)

#define USART2_IRQ       38u
#define DMA2_STREAM0_IRQ 56u

/* The entries of the vector table that follow the processor's own. */
#define BOARD_VECTORS(IRQ)                                                                         \
    [IRQ(USART2_IRQ)] = {.handler = USART2_IRQHandler},                                            \
    [IRQ(DMA2_STREAM0_IRQ)] = {.handler = DMA2_Stream0_IRQHandler}

void USART2_IRQHandler(void);
void DMA2_Stream0_IRQHandler(void);

/* The clock of the bus that USART2 and TIM2 are on. */
uint32_t board_apb1_hz(void);

/* Waits some milliseconds at most for the masked bits to equal `value`. Returns 1 if they did. */
static inline int await_bits(const volatile uint32_t *reg, uint32_t mask, uint32_t value)
{
    for (uint32_t tries = 20000; tries; tries--) {
        if ((*reg & mask) == value) {
            return 1;
        }
    }
    return 0;
}

/* Reads the enable register back, because the clock arrives two bus cycles after the write. */
static inline void enable_clock(volatile uint32_t *reg, uint32_t peripherals)
{
    *reg |= peripherals;
    (void)*reg;
}

static inline void set_pin_mode(uint32_t pin, uint32_t mode)
{
    GPIOA_MODER = (GPIOA_MODER & ~(3u << (2u * pin))) | mode << (2u * pin);
}

#endif
