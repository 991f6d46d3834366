"""cppcheck finds nothing in the generated C, on any of its paths."""

import pytest

from tests.codegen.models import RELEASED_MODELS, random_model, released
from tests.codegen.running import SHAPES, run
from tests.support import program
from vpsvm.host import write_code

OPTIONS = (
    *("--std=c99", "--enable=warning,style,performance,portability"),
    *("--error-exitcode=1", "--inline-suppr", "--quiet"),
    *("-DINT32_C(n)=n##L", "-DUINT32_C(n)=n##UL"),  # Or it knows the value of no constant.
)
# The tuned path, and the narrow one with an int of 16 bits.
M4 = ("--platform=unix32", "-D__GNUC__=12", "-D__thumb2__", "-D__ARM_FEATURE_DSP", "-D__ARM_FP")
AVR = ("--platform=avr8", "-D__GNUC__=5", "-D__AVR__")


@pytest.mark.parametrize("arithmetic", ["f32", "q15"])
@pytest.mark.parametrize("name", [*RELEASED_MODELS, "mirrored", "residual"])
def test_cppcheck_is_content(name, arithmetic, tmp_path):
    model = random_model(**SHAPES[name], n_centers=3) if name in SHAPES else released(name)
    write_code(model, tmp_path, "m", arithmetic, self_test=name == "models-1/sliding")
    run(program("cppcheck"), *OPTIONS, *(AVR if arithmetic == "q15" else M4), tmp_path)
