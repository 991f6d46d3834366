import struct

import numpy as np
import pytest

from vpsvm.host.emulator.stm32f4.chip import Chip
from vpsvm.trainer.support.errors import InputError

POWER, PIN, SOFTWARE, WATCHDOG = 0b111 << 25, 1 << 26, 1 << 28, 1 << 29
REPORT_RESET = "start_uart(); put_word(RCC_CSR); put_word(KEPT); RCC_CSR = 1 << 24;"


def words(port, count):
    return struct.unpack(f"<{count}I", port.read(4 * count))


def test_ram_powers_up_with_noise_that_is_the_same_each_time(board):
    first, second = (words(board(REPORT_RESET), 2) for _ in range(2))
    assert first == second
    assert first[0] == POWER
    assert first[1] not in (0, 0xFFFF_FFFF)


def test_a_software_reset_keeps_ram_and_sets_its_flag(board):
    port = board(REPORT_RESET + "if (KEPT != 7) { KEPT = 7; AIRCR = 0x05FA0004; for (;;); }")
    assert words(port, 4)[2:] == (PIN | SOFTWARE, 7)
    port.chip.reset()
    assert words(port, 2) == (PIN, 7)
    assert port.chip.resets == ["power", "software", "pin"]


@pytest.mark.parametrize("hang", ["", "for (;;);"])
def test_a_starved_watchdog_resets_the_chip_on_time(board, hang):
    port = board(f"{REPORT_RESET} IWDG_KR = 0xCCCC; {hang}")
    assert words(port, 4)[2] == PIN | WATCHDOG
    assert port.chip.seconds == pytest.approx(0.512, abs=0.002)


def test_a_fed_watchdog_stays_quiet(board):
    port = board(
        "IWDG_KR = 0xCCCC; SYST_RVR = 1599999; SYST_CSR = 7;",
        "void on_tick(void) { IWDG_KR = 0xAAAA; }",
    )
    port.chip.run(60)
    assert port.chip.resets == ["power"]


@pytest.mark.parametrize(
    ("fault", "status"),
    [
        ('__asm__ volatile("nop\\nhere: udf 0");', 1 << 16),
        ('__asm__ volatile("mov r0, 0x30000000\\nhere: ldr r0, [r0]" ::: "r0");', 1 << 9),
    ],
)
def test_a_fault_reaches_its_handler_with_the_place_on_the_stack(board, fault, status):
    handler = """
        extern char here[];
        void report(uint32_t *frame) { put_word(frame[6] - (uint32_t)here); put_word(CFSR); WFI(); }
        __attribute__((naked)) void on_fault(void) { __asm__("mov r0, sp\\nb report"); }
    """
    assert words(board("start_uart();" + fault, handler), 2) == (0, status)


def test_interrupts_leave_integer_and_float_work_undisturbed(board):
    work = """
        uint32_t ticks;
        void on_tick(void) { volatile float x = ticks++; x = x * x - 3; }
        __attribute__((noinline)) uint32_t work(volatile uint32_t steps) {
            float sum = 0;
            uint32_t hash = 1;
            for (uint32_t i = steps; i; i--) {
                sum += sum > i ? -0.5f * i : 1.5f;
                hash = hash & 1 ? hash * 3 + i : hash / 2;
            }
            return hash ^ (uint32_t)sum;
        }
    """
    port = board(
        """CPACR = 0xF << 20; start_uart(); put_word(work(5000));
        ticks = 0; SYST_RVR = 210; SYST_CSR = 7;
        put_word(work(5000)); SYST_CSR = 0; put_word(*(volatile uint32_t *)&ticks);""",
        work,
    )
    calm, interrupted, ticks = words(port, 3)
    assert calm == interrupted
    assert ticks > 500


def test_an_interrupt_stacks_float_registers_only_once_they_are_in_use(board):
    def depth(first):
        statements = f"CPACR = 0xF << 20; {first} SYST_RVR = 9999; SYST_CSR = 7;"
        return board(statements, "void on_tick(void) {}").chip.stack_bytes

    assert depth('__asm__ volatile("isb\\nvmov s0, r0");') - depth("") == 18 * 4


def test_a_masked_interrupt_wakes_the_core_and_waits_for_the_unmasking(board):
    port = board(
        """start_uart(); __asm__ volatile("cpsid i"); SYST_RVR = 9999; SYST_CSR = 7; WFI();
        put('a'); __asm__ volatile("cpsie i"); put('c');""",
        "void on_tick(void) { SYST_CSR = 0; put('b'); }",
    )
    assert port.read(4) == b"abc"


def test_the_cycle_counter_follows_the_model_and_stops_in_sleep(board):
    port = board(
        """start_uart(); DEMCR = 1 << 24; DWT_CTRL = 1;
        put_word(timed(100)); put_word(timed(1100));
        uint32_t start = DWT_CYCCNT; SYST_RVR = 99999; SYST_CSR = 7; WFI();
        put_word(DWT_CYCCNT - start);""",
        """void on_tick(void) {}
        __attribute__((noinline)) uint32_t timed(uint32_t turns) {
            uint32_t start = DWT_CYCCNT;
            __asm__ volatile("1: subs %0, 1\\nbne 1b" : "+r"(turns) :: "cc");
            return DWT_CYCCNT - start;
        }""",
    )
    short, long, asleep = words(port, 3)
    a, b, c, d = list(port.chip.counter_readings)[:4]
    assert (long - short, (d - c) - (b - a)) == (4000, 2000)
    assert asleep < 100


def test_the_led_blinks_at_the_rate_of_the_clock(board):
    port = board(
        "run_at_84_mhz(); RCC_AHB1ENR = 1; MODER |= 1 << 10; KEPT = 0;"
        "SYST_RVR = 8399999; SYST_CSR = 7;",
        "void on_tick(void) { BSRR = KEPT++ & 1 ? 1 << 21 : 1 << 5; }",
    )
    port.chip.run(0.3)
    times, states = zip(*port.chip.led_changes, strict=True)
    assert times == pytest.approx((0.1, 0.2, 0.3), abs=1e-4)
    assert states == (True, False, True)


@pytest.mark.parametrize("external_clock", [True, False])
def test_the_external_clock_can_be_missing(board, external_clock):
    statements = "start_uart(); RCC_CR |= 1 << 18; RCC_CR |= 1 << 16; put(RCC_CR >> 17 & 1);"
    assert board(statements, external_clock=external_clock).read() == bytes([external_clock])


def test_the_timer_samples_the_signal_into_memory(board):
    counts = np.arange(200).reshape(100, 2) * 20
    port = board(
        "start_uart(); start_sampling((uint16_t *)&KEPT, 2);",
        "void on_dma(void) { AT(0x40026408) = 0x3D; put_word(KEPT); }",
        adc=counts,
    )
    received = np.frombuffer(port.read(4 * 102), "<u2").reshape(-1, 2)
    assert (received == [*counts, counts[-1], counts[-1]]).all()
    assert port.chip.seconds == pytest.approx(0.102, abs=0.0005)


@pytest.mark.parametrize("counts", [[4096], [-1], [0.5], [], [[[1]]]])
def test_a_signal_that_the_adc_cannot_give_is_refused(firmware, counts):
    with pytest.raises(InputError, match="integers from 0 to 4095"):
        Chip(firmware("")).feed_adc(np.array(counts))
