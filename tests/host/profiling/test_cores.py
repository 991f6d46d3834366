"""Each core runs its own instructions and no others, and counts them as its manual does."""

from functools import cache

import pytest

from tests.support import program
from vpsvm.host.boards.cores import CORES
from vpsvm.host.profiling.avr import AvrProfiler
from vpsvm.host.profiling.linking import link_functions
from vpsvm.host.profiling.profiler import Profiler
from vpsvm.host.toolchain.compilers import cross_toolchain
from vpsvm.trainer.support.errors import CheckFailed

ARM = ("m0plus", "m3", "m4", "m7", "m33")
# The cores that run each body. The first argument points at zeroed memory.
RUNS_ON = {
    "muls r0, r1": ARM,
    "adds r0, 1; ldr r0, [r0]": ARM[1:],
    "cbz r0, 1f; nop; 1:": ARM[1:],
    "cmp r0, 0; ite eq; moveq r0, r1; movne r0, r2": ARM[1:],
    "smull r0, r1, r0, r0; smlal r0, r1, r2, r2; sxth r0, r0; ssat r0, 16, r0": ARM[1:],
    "sdiv r0, r0, r0": ARM[1:],
    "smlad r0, r0, r0, r0": ARM[2:],
    "smmul r0, r0, r0": ARM[2:],
    "qadd16 r0, r0, r0": ARM[2:],
    "vadd.f32 s0, s0, s0": ARM[2:],
    "vmaxnm.f32 s0, s0, s0": ARM[3:],
    "lda r0, [r0]": ARM[4:],
    ".inst.w 0xee300b00": (),  # vadd.f64 d0, d0, d0
}
RISCV_RUNS = {
    "mulh a0, a0, a0; div a0, a0, a0": True,
    ".word 0x00a5252f": False,  # amoadd.w a0, a0, (a0)
    ".word 0x00007053": False,  # fadd.s f0, f0, f0
}
# Instructions, cycles and bytes of stack, the return included.
COSTS = {
    ("m0plus", "ldr r1, [r0]; ldr r1, [r0]; str r1, [r0]; muls r1, r1"): (5, 7 + 2, 0),
    ("m0plus", "movs r1, 10; 1: subs r1, 1; bne 1b"): (22, 21 + 9 + 2, 0),
    ("m0plus", "push {r4, lr}; bl 1f; pop {r4, pc}; 1:"): (4, 3 + 3 + 2 + 5, 8),
    ("m3", "mla r1, r1, r1, r1; smull r1, r2, r1, r1; smlal r1, r2, r0, r0"): (4, 12 + 3, 0),
    ("m7", "push {r4-r7}; pop {r4-r7}"): (3, None, 16),
    ("rv32imc", "li a1, 10; 1: addi a1, a1, -1; bnez a1, 1b"): (22, None, 0),
    ("rv32imc", "addi sp, sp, -48; addi sp, sp, -2000; addi sp, sp, 2032; addi sp, sp, 16"): (
        (5, None, 2048)
    ),
    ("avr", "ldi r24, 10\n1: dec r24\nbrne 1b"): (22, 21 + 9 + 4, 2),
    ("avr", "push r2\nmul r24, r24\nclr r1\npop r2"): (5, 7 + 4, 3),
}
_DIALECTS = {
    "arm": ("m33", ".syntax unified; .thumb", "bx lr"),
    "riscv": ("rv32imc", "", "ret"),
    "avr": ("avr", "", "ret"),
}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """Run a body on a core, and return the call and the stack that it took."""
    bodies = {"arm": [*RUNS_ON], "riscv": [*RISCV_RUNS], "avr": []}
    for name, body in COSTS:
        bodies[CORES[name].family].append(body)

    @cache
    def link(family):
        widest, prelude, back = _DIALECTS[family]
        names = {f"case{index}": body for index, body in enumerate(bodies[family])}
        source = tmp_path_factory.mktemp(family) / "cases.s"
        functions = (f".global {name}\n{name}: {body}\n{back}" for name, body in names.items())
        source.write_text("\n".join([prelude, ".text", *functions, ""]), encoding="utf-8")
        toolchain = cross_toolchain(CORES[widest])
        return link_functions(toolchain, [source], [*names], source.with_suffix(".elf"))

    def run_body(name, body):
        core = CORES[name]
        kind = AvrProfiler if name == "avr" and program("simavr") else Profiler
        profiler = kind(link(core.family), core)
        function = f"case{bodies[core.family].index(body)}"
        return profiler.call(function, profiler.allocate(4, "i4").address), profiler.stack_bytes

    return run_body


def runs(run, core, body):
    try:
        run(core, body)
    except CheckFailed:
        return False
    return True


@pytest.mark.parametrize("body", RUNS_ON)
def test_an_arm_core_faults_on_what_it_lacks(run, body):
    assert tuple(core for core in ARM if runs(run, core, body)) == RUNS_ON[body]


def test_risc_v_has_no_atomics_and_no_floats(run):
    assert {body: runs(run, "rv32imc", body) for body in RISCV_RUNS} == RISCV_RUNS


@pytest.mark.parametrize(("core", "body"), COSTS)
def test_a_core_counts_by_its_own_table(run, core, body):
    call, stack = run(core, body)

    assert (call.instructions, call.cycles, stack) == COSTS[core, body]
