"""The cycle model, on assembly whose cost can be added up by eye."""

import pytest

from vpsvm.host.profiling.linking import link_functions
from vpsvm.host.profiling.profile import Cost
from vpsvm.host.profiling.profiler import Profiler
from vpsvm.host.toolchain.compilers import arm_toolchain
from vpsvm.trainer.support.errors import CheckFailed, InputError

# The instructions and cycles of each body. r0 points at zeroed memory.
COSTS = {
    "adds r1, 1; mla r1, r1, r1, r1; smlad r1, r1, r1, r1; ssub16 r1, r1, r1": (4, 4),
    "ldr r1, [r0]": (1, 2),
    "ldr r1, [r0]; ldrsh r2, [r0, 2]; strb r1, [r0]; ldr r1, [r0]": (4, 2 + 1 + 1 + 2),
    "ldr r1, [r0]; nop; str r1, [r0]": (3, 2 + 1 + 2),
    "vldr s0, [r0]; vldr s1, [r0]; vstr s1, [r0]": (3, 6),
    "ldrd r2, r3, [r0]; strd r2, r3, [r0]": (2, 6),
    "ldm r0, {r1-r3}; stm r0!, {r1, r2}": (2, 4 + 3),
    "push {r4-r11}; pop {r4-r11}": (2, 18),
    "vldm r0!, {s0-s7}; vpush {d8-d9}; vpop {d8-d9}": (3, 9 + 5 + 5),
    "vfma.f32 s0, s1, s2; vmla.f32 s3, s1, s2": (2, 6),
    "movs r1, 1; sdiv r2, r1, r1; udiv r2, r1, r1": (3, 15),
    "vdiv.f32 s0, s1, s2; vsqrt.f32 s3, s1": (2, 28),
    "vmul.f32 s1, s2, s2; vadd.f32 s0, s10, s11": (2, 2),
    "vmul.f32 s1, s2, s2; vadd.f32 s0, s0, s1": (2, 3),
    "vmul.f32 s1, s2, s2; vadd.f32 s1, s2, s2": (2, 2),
    "vmul.f32 s1, s2, s2; vfma.f32 s1, s2, s2": (2, 5),
    "vadd.f32 s1, s2, s2; vstr s1, [r0]": (2, 4),
    "vcvt.s32.f32 s1, s2; vmov r1, s1": (2, 3),
    "cmp r0, 0; beq 1f; nop; 1:": (3, 3),
    "cmp r0, 0; bne 1f; nop; 1:": (2, 4),
    "b.w 1f; 1:": (1, 3),
    "movs r1, 10; 1: subs r1, 1; bne 1b": (21, 21 + 9 * 2),
    "cmp r0, 0; itte eq; ldreq r1, [r0]; sdiveq r1, r1, r1; movne r1, 1": (5, 1 + 1 + 2 + 7 + 1),
    "cmp r0, 0; it eq; bxeq lr": (3, 3),
    # Far longer than one of Unicorn's blocks, which then end wherever they happen to.
    ".rept 1500; ldr r1, [r0]; .endr": (1500, 1501),
    ".rept 700; vadd.f32 s0, s0, s0; .endr": (700, 1399),
    ".rept 700; cmp r0, 0; ite eq; moveq r1, 1; movne r1, 2; nop; .endr": (3500, 3500),
}
RETURN = (1, 3)
OTHERS = {
    "caller": "push {lr}; bl leaf; bl leaf; movs r0, 0; subs r0, 5; pop {pc}",
    "leaf": "sub sp, 40; add sp, 40",
    "endless": "1: b 1b",
    "wild": "mov r0, 0x60000000; ldr r0, [r0]",
    "crooked": "ldm r0, {r1, r2}",
    "handed": "mov r1, r0; adds r2, r1, 8; movs r0, 0; vldr s0, [r2]",
    "mended": "adds r0, 2; ldm r0!, {r1, r2}; ldrd r2, r3, [r0]; movs r0, 7",
}
FUNCTIONS = {f"case{index}": body for index, body in enumerate(COSTS)} | OTHERS


@pytest.fixture(scope="module")
def image(tmp_path_factory):
    source = tmp_path_factory.mktemp("assembly") / "functions.s"
    text = "".join(
        f".global {name}; .type {name}, %function; {name}: {body}; bx lr\n"
        for name, body in FUNCTIONS.items()
    )
    source.write_text(".syntax unified; .thumb; .text\n" + text, encoding="utf-8")
    return link_functions(arm_toolchain(), [source], list(FUNCTIONS), source.with_suffix(".elf"))


@pytest.fixture
def profiler(image):
    return Profiler(image)


@pytest.mark.parametrize(("index", "body"), list(enumerate(COSTS)))
def test_instructions_cost_what_the_model_says(profiler, index, body):
    expected = tuple(own + extra for own, extra in zip(COSTS[body], RETURN, strict=True))
    memory = profiler.allocate(16, "i4")
    for _ in range(2):
        assert profiler.call(f"case{index}", memory.address)[1:] == expected
    assert profiler.take_profile().functions() == {f"case{index}": Cost(*expected)}


def test_a_profile_shares_the_cost_among_functions_and_instructions(profiler):
    assert profiler.call("caller") == (-5, 12, 24)
    assert profiler.stack_bytes == 44
    profile = profiler.take_profile()
    assert profile.functions() == {"caller": Cost(6, 14), "leaf": Cost(6, 10)}
    assert profile.listing().splitlines()[-1].split()[1:] == ["2.00", "6.00", "bx", "lr"]
    assert not profiler.take_profile().lines


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        ("endless", "did not return"),
        ("wild", "faulted"),
        ("crooked", "not aligned"),
        ("handed", "not aligned"),
    ],
)
def test_a_broken_function_is_named(profiler, function, cause):
    with pytest.raises(CheckFailed, match=f"in {function}: .*{cause}"):
        profiler.call(function, profiler.allocate(16, "i4").address + 2)


def test_an_address_that_is_aligned_before_its_use_passes(profiler):
    assert profiler.call("mended", profiler.allocate(16, "i4").address + 2).result == 7


def test_a_missing_function_is_refused(profiler):
    with pytest.raises(InputError, match="no symbol absent"):
        profiler.call("absent")
