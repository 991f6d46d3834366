"""Counts are exact, so a change that makes the generated C slower or larger cannot hide."""

import json

import pytest

from tests.host.profiling.references import CASES, RECORD, TOOLCHAINS, figures, release
from tests.support import program, unavailable

MOST_GROWTH = 1.03
REMEDY = "python -m tests.host.profiling.references records new figures"


@pytest.mark.parametrize("toolchain", TOOLCHAINS)
@pytest.mark.parametrize("case", CASES)
def test_a_reference_model_has_not_grown(case, toolchain):
    if toolchain == "gcc":
        program("arm-none-eabi-gcc")
    record, compiler = json.loads(RECORD.read_text(encoding="utf-8")), release(toolchain)
    if compiler not in record:
        unavailable(f"the figures are for {' and '.join(record)}, not {compiler}; {REMEDY}")
    before, now = record[compiler][case], figures(case, toolchain)
    grown = {key: (before[key], now[key]) for key in now if now[key] > MOST_GROWTH * before[key]}
    assert not grown, f"{grown} grew by more than 3%. If that is worth it, {REMEDY}."
