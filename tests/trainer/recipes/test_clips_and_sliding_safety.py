"""The streams of `clips` and of raw windows under sanitizers, and as C++."""

import numpy as np
import pytest

from tests.codegen.running import WARNINGS, run, write
from tests.host.streaming.test_streams_in_c import HARNESS, hostile
from tests.support import RELEASED, program
from vpsvm.codegen import generate
from vpsvm.trainer import Model


@pytest.mark.parametrize("sample", ["clips", "sliding-spectrum"])
@pytest.mark.parametrize("arithmetic", ["f32", "q15"])
def test_any_input_is_safe_and_events_stay_right_past_2_to_the_32(sample, arithmetic, tmp_path):
    code = generate(Model.load(RELEASED / "models-2" / f"{sample}.model.json"), "m", arithmetic)
    source, channels = write(code, tmp_path), code.interface.stream_channels
    bursts = hostile(code.interface.input_dtype, channels).reshape(-1, 400, channels)
    np.pad(bursts, [(0, 0), (400, 0), (0, 0)]).tofile(tmp_path / "samples")
    checks = ("-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all")
    options = (*WARNINGS, *checks, f"-I{tmp_path}", "-o", tmp_path / "harness")
    run(program("gcc"), "-std=c99", HARNESS, source, *options)
    run(program("g++"), "-x", "c++", "-std=c++20", "-fsyntax-only", *WARNINGS, source)

    with (tmp_path / "samples").open("rb") as file:
        assert int(run(tmp_path / "harness", stdin=file)) > 20
