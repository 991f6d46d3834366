"""What would not work on a board is an error that names its cause."""

import pytest

from vpsvm.trainer.support.errors import CheckFailed

SAMPLE = "static uint16_t buffer[8]; start_sampling(buffer, 8);"
RECURSION = "int dive(int n) { volatile int kept = n; return dive(n + 1) ^ kept; }"
DIVE = "__attribute__((noinline)) void dive(void) { volatile char pad[%d]; pad[0] = 1; %s }"

MISTAKES = {
    "unknown register at 0x40013000": "AT(0x40013000) = 1;",
    "unknown register at 0xe000ed24": "KEPT = AT(0xE000ED24);",
    "bits 0x00001000 of USART2_CR1": "start_uart(); USART_CR1 |= 1 << 12;",
    "only part of GPIOA_MODER": "RCC_AHB1ENR = 1; *(volatile uint8_t *)&MODER = 0;",
    "GPIOA_MODER is used while RCC_AHB1ENR has its clock off": "KEPT = MODER;",
    "USART2_SR is used while RCC_APB1ENR": "start_uart(); RCC_APB1ENR = 0; put(1);",
    "latency of 1, but 84 MHz needs 2": "start_pll(16, 336, 4); FLASH_ACR = 1; RCC_CFGR = 0x1002;",
    "latency of 0, but 84 MHz needs 2": "run_at_84_mhz(); FLASH_ACR = 0;",
    "PLL's input runs at 4 MHz": "start_pll(4, 84, 4);",
    "PLL's VCO runs at 168 MHz": "start_pll(16, 168, 2);",
    "PLLN of 168": "start_pll(8, 168, 4);",
    "PLL's output runs at 168 MHz": "start_pll(16, 336, 2);",
    "APB1 runs at 84 MHz": "start_pll(16, 336, 4); FLASH_ACR = 2; RCC_CFGR = 2;",
    "voltage scale 3": "RCC_APB1ENR = 1 << 28; AT(0x40007000) = 1 << 14; run_at_84_mhz();",
    "PLLCFGR is written while the PLL runs": "start_pll(16, 336, 4); start_pll(8, 168, 4);",
    "selects a clock that is not running": "RCC_CR |= 1 << 16; RCC_CFGR = 1;",
    "FPU is used while SCB_CPACR has it off": "volatile float x = 2; x *= x;",
    "PA2 is not set to alternate function 7": "start_uart(); AFRL = 0x7100; put(1);",
    "PA2 is not set": "start_uart(); MODER &= ~0x30; put(1);",
    "gives 302158 baud, but the port is open at 115200": "start_uart(); run_at_84_mhz(); put(1);",
    "transmitter off": "start_uart(); USART_CR1 = 0x2004; put(1);",
    "written while TXE is 0": "start_uart(); USART_DR = 1; USART_DR = 2; USART_DR = 3;",
    "PA13 or PA14": "RCC_AHB1ENR = 1; MODER = 1 << 10;",
    "IWDG_RLR is written without the key": "IWDG_KR = 0xCCCC; IWDG_RLR = 10;",
    "AIRCR is written without its key": "AIRCR = 4;",
    "SCB_VTOR": "AT(0xE000ED08) = 0x08000080;",
    "TRCENA off": "DWT_CTRL = 1;",
    "flash is written": "AT(0x08001000) = 1;",
    "outside flash": "KEPT = 0x47704770; ((void (*)(void))0x20010001)();",
    "locked the core up": "__builtin_trap();",
    "SVC is not emulated": '__asm__ volatile("svc 0");',
    "converts PA1, which is not analog": f"{SAMPLE} MODER &= ~0xC;",
    "clocks ADC1 at 42 MHz": f"run_at_84_mhz(); {SAMPLE}",
    "triggered while it is powering up or converting": f"{SAMPLE} TIM2_ARR = 50; TIM2_EGR = 1;",
    "DMA2_S0NDTR is written while the stream runs": f"{SAMPLE} AT(0x40026414) = 4;",
    "aligned buffer in RAM": "start_sampling((uint16_t *)0x20017FF8, 8);",
}


@pytest.mark.parametrize("cause", MISTAKES)
def test_a_mistake_is_named(board, cause):
    with pytest.raises(CheckFailed, match=cause):
        board(MISTAKES[cause])


@pytest.mark.parametrize(
    ("mistake", "cause"),
    [("AFRL = 0x0700;", "PA3 is not set"), ("USART_BRR = 145;", "gives 110345 baud")],
)
def test_a_miswired_receiver_fails_once_a_byte_reaches_it(board, mistake, cause):
    port = board(f"start_uart(); {mistake}")
    port.write(b"x")
    with pytest.raises(CheckFailed, match=cause):
        port.read()
    with pytest.raises(CheckFailed, match=cause):
        port.read()


def test_the_hosts_own_baud_rate_must_match(board):
    port = board("start_uart();")
    port.baudrate = 9600
    port.write(b"x")
    with pytest.raises(CheckFailed, match="open at 9600"):
        port.flush()


def test_runaway_recursion_overflows_the_stack(board):
    with pytest.raises(CheckFailed, match="in dive: the stack overflowed"):
        board("KEPT = dive(KEPT);", RECURSION)


def test_a_frame_that_comes_and_goes_within_one_block_is_seen(board):
    assert 1000 < board("dive();", DIVE % (1000, "")).chip.stack_bytes <= 1024
    with pytest.raises(CheckFailed, match="stack overflowed"):
        board("dive();", DIVE % (1030, ""))


def test_an_interrupt_can_overflow_the_stack(board):
    waiting = DIVE % (1000, "SYST_RVR = 999; SYST_CSR = 7; WFI();") + "void on_tick(void) {}"
    with pytest.raises(CheckFailed, match="stack overflowed"):
        board("dive();", waiting)


def test_an_unaligned_double_word_load_is_refused(board):
    load = "__attribute__((noinline)) uint64_t load(volatile uint64_t *from) { return *from; }"
    with pytest.raises(CheckFailed, match="not aligned"):
        board("KEPT = 0x20002002; load((uint64_t *)KEPT);", load)
