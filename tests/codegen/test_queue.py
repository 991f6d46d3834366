"""`NAME_stream_feed` and `NAME_stream_poll` give the events of `NAME_stream_push`."""

from pathlib import Path

import numpy as np
import pytest

from tests.codegen.models import RELEASED_STREAMS, released
from tests.codegen.running import WARNINGS, compiler_for, run, write
from tests.support import program
from vpsvm.codegen import generate
from vpsvm.codegen.interface import ERROR_OVERRUN
from vpsvm.host.profiling.avr import AvrProfiler
from vpsvm.host.profiling.linking import link_functions
from vpsvm.host.profiling.profiler import Profiler
from vpsvm.trainer import CheckFailed

HARNESS = Path(__file__).with_name("queue_harness.c")
# The feeds and polls that lead to each state of a queue of four.
SCRIPTS = {
    "empty": "",
    "half full": "ff",
    "full": "ffff",
    "an overrun": "ffffff",
    "a gap": "ffffffp",
    "a gap, and a full queue": "ffffffpffff",
    "a gap, and another overrun": "ffffffpfffff",
}


@pytest.mark.parametrize("arithmetic", ["f32", "q15"])
@pytest.mark.parametrize("name", RELEASED_STREAMS)
def test_polling_gives_pushs_events_with_dropped_samples_as_lost_ones(name, arithmetic, tmp_path):
    source = write(generate(released(name), "m", arithmetic), tmp_path)
    length = ["-DM_STREAM_QUEUE=256"] if arithmetic == "f32" else []
    options = (*WARNINGS, *length, f"-I{tmp_path}")
    run(program("gcc"), *options, HARNESS, source, "-o", tmp_path / "harness")
    failure, events, drops = map(int, run(tmp_path / "harness").split())
    assert failure == 0
    assert events > 10
    assert drops > 100


def sweep_on_avr(folder, scripts, edit=lambda source: source):
    program("simavr")
    gcc = compiler_for("avr", "gcc")
    source = write(generate(released("models-1/sliding"), "m", "q15"), folder)
    source.write_text(edit(source.read_text()))
    options = ("-DM_STREAM_QUEUE=4", f"-I{folder}")
    image = link_functions(gcc, [HARNESS, source], ["sweep"], folder / "avr.elf", *options)
    profiler = AvrProfiler(image, gcc.core)
    for script in scripts:
        text = profiler.allocate(len(script) + 1, np.uint8)
        text.values[:-1] = list(script.encode())
        yield profiler.call("sweep", text.address).result


def test_an_interrupt_may_feed_at_every_cycle_of_a_poll(tmp_path):
    polls = dict(zip(SCRIPTS, sweep_on_avr(tmp_path, SCRIPTS.values()), strict=True))
    assert min(polls.values()) > 40, polls
    assert polls["full"] > 400, polls


def test_that_notices_a_slot_that_is_freed_before_it_is_read(tmp_path):
    def free_early(source):
        read = "const m_queue_count taken = queue->taken;"
        return source.replace(read, f"{read} queue->taken++;")

    assert next(sweep_on_avr(tmp_path, [SCRIPTS["full"]], free_early)) < 0


@pytest.mark.parametrize(
    ("core", "compiler"),
    [("m4", "gcc"), ("m4", "zig"), ("m0plus", "gcc"), ("m0plus", "zig"), ("avr", "gcc")],
)
def test_feeding_one_channel_takes_at_most_60_cycles(core, compiler, tmp_path):
    source = write(generate(released("models-1/ecg"), "m", "q15"), tmp_path)
    source.write_text(source.read_text() + "m_stream state;\n")
    keep = ["m_stream_feed", "m_stream_poll", "m_stream_init", "state"]
    toolchain = compiler_for(core, compiler)
    image = link_functions(toolchain, [source], keep, tmp_path / "m.elf", "-DM_STREAM_QUEUE=2")
    profiler = (AvrProfiler if core == "avr" else Profiler)(image, toolchain.core)
    state, buffer = image.symbol("state").address, profiler.allocate(64, np.uint8).address
    profiler.call("m_stream_init", state)
    calls = [
        (step, profiler.call("m_stream_feed" if step == "f" else "m_stream_poll", state, buffer))
        for step in "fffppfff"
    ]
    feeds = [call for step, call in calls if step == "f"]
    assert [call.result for call in feeds] == [0, 0, ERROR_OVERRUN] * 2
    assert max(call.cycles for call in feeds) <= 60, feeds


@pytest.mark.parametrize(("length", "message"), [(24, "power of two"), (256, "at most 128")])
def test_a_length_that_would_be_unsafe_does_not_compile(length, message, tmp_path):
    source = write(generate(released("models-1/sliding"), "m", "q15"), tmp_path)
    with pytest.raises(CheckFailed, match=message):
        compiler_for("avr", "gcc").compile([source], tmp_path / "m.o", f"-DM_STREAM_QUEUE={length}")
