"""The spectrum view's C gives exactly Python's features, on the host and on a Cortex-M4."""

from dataclasses import replace

import numpy as np
import pytest

from tests.codegen.models import random_model
from tests.codegen.running import WARNINGS, arm_gcc, run, write
from tests.support import program
from vpsvm.codegen import generate
from vpsvm.host.profiling.linking import link_functions
from vpsvm.host.profiling.profiler import Profiler
from vpsvm.trainer.recipes.windows import Windows
from vpsvm.trainer.svm.bases import empty_basis
from vpsvm.trainer.svm.calibration import calibrate
from vpsvm.trainer.svm.layout import Layout
from vpsvm.trainer.svm.views.combined import Views
from vpsvm.trainer.svm.views.quantiser import Quantiser
from vpsvm.trainer.svm.views.spectrum import Spectrum

CALLER = """
#include "m.c"
void describe(const int16_t *counts, int16_t *features) { m_view_spectrum(counts, features); }
#ifdef WIDTH
#include <stdio.h>
int main(void)
{
    static int16_t counts[M_INPUT_LENGTH], features[WIDTH];
    while (fread(counts, sizeof counts, 1, stdin) == 1) {
        describe(counts, features);
        for (int i = 0; i < WIDTH; i++) printf("%d ", features[i]);
    }
    return 0;
}
#endif
"""


def trying_counts(channels, length):
    """Noise of every size, tones, lone spikes, and rails in the patterns that grow the most."""
    rng, n = np.random.default_rng(0), np.arange(length)
    noise = rng.normal(size=(6, channels, length)) * 8.0 ** np.arange(6)[:, None, None]
    phases = rng.uniform(0, 7, (8, channels, 1))
    waves = np.cos(np.pi * np.array([1, 0.5, 0.25, 0.01] * 2)[:, None, None] * n + phases)
    rails = [np.sign(waves[:4]), np.where(n == 3, 1, -1), np.where(n == 0, -1, 1), 0 * n, 0 * n - 1]
    rails = [np.broadcast_to(each, (len(np.atleast_3d(each)), channels, length)) for each in rails]
    windows = np.vstack([noise + 900, 32767 * waves[4:], 32768 * np.vstack(rails)])
    return np.clip(np.rint(windows), -32768, 32767).astype(np.int16)


def write_caller(view, counts, folder):
    layout = Layout(view.length, counts.shape[1])
    plain = random_model(length=1, extras=view.width - 1, n_centers=2)
    classifier = replace(
        plain.classifier,
        layout=layout,
        basis=empty_basis(view.length),
        scale=np.full(view.width, 1e-4),
        views=Views(layout, Quantiser.of_scale(1, layout), (view,)),
    )
    model = replace(
        plain,
        front_end=Windows(length=layout.length, channels=layout.channels),
        classifier=classifier,
        calibration=calibrate(classifier, counts.reshape(len(counts), -1).astype(float)),
    )
    write(generate(model, "m", "q15"), folder)
    (folder / "caller.c").write_text(CALLER)
    return folder / "caller.c"


def on_host(view, counts, folder):
    checks = ("-fsanitize=address,undefined", "-fno-sanitize-recover=all", f"-DWIDTH={view.width}")
    source = write_caller(view, counts, folder)
    run(program("gcc"), "-std=c99", *WARNINGS, *checks, source, "-o", folder / "caller")
    counts.tofile(folder / "counts")
    with (folder / "counts").open("rb") as file:
        return np.array(run(folder / "caller", stdin=file).split(), int).reshape(len(counts), -1)


@pytest.mark.parametrize(("channels", "length"), [(1, 8), (3, 23), (2, 64), (1, 512), (2, 3001)])
def test_every_feature_is_exact_and_no_input_overflows(channels, length, tmp_path):
    counts = trying_counts(channels, length)
    view = Spectrum.design(counts)
    assert on_host(view, counts, tmp_path).tolist() == view(counts).tolist()


@pytest.mark.parametrize(
    "features",
    [
        {"statistics": ((2, "lowest"),)},
        {"statistics": ((1, "balance"),)},
        {"bands": ((0, 3, 9), (2, 0, 1))},
        {"shapes": ((1, 4),)},
        {"pairs": ((0, 2, 1),)},
    ],
    ids=str,
)
def test_each_kind_of_feature_stands_alone(features, tmp_path):
    view, counts = Spectrum(length=34, **features), trying_counts(3, 34)
    assert on_host(view, counts, tmp_path).tolist() == view(counts).tolist()


@pytest.mark.parametrize(("channels", "length"), [(2, 75), (1, 128)])
def test_the_tuned_path_gives_the_same(channels, length, tmp_path):
    counts = trying_counts(channels, length)
    view = Spectrum.design(counts)
    source = write_caller(view, counts, tmp_path)
    profiler = Profiler(link_functions(arm_gcc(), [source], ["describe"], tmp_path / "caller.elf"))
    window, features = (profiler.allocate(size, np.int16) for size in (counts[0].size, view.width))
    for row, expected in zip(counts, view(counts), strict=True):
        window.values[:] = row.ravel()
        profiler.call("describe", window.address, features.address)
        assert features.values.tolist() == expected.tolist()
