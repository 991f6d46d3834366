"""The C of the bank and of the aligned view gives exactly Python's features."""

from dataclasses import replace

import numpy as np
import pytest

from tests.codegen.running import CORTEX_M0, arm_gcc, assert_same_bits, on_arm, on_host
from tests.codegen.views.test_spectrum_in_c import trying_counts
from tests.trainer.svm.events import moving_events
from vpsvm.codegen import generate
from vpsvm.trainer import Dataset, Model, RecipeOptions, train
from vpsvm.trainer.recipes.windows import Windows
from vpsvm.trainer.svm.bases import empty_basis
from vpsvm.trainer.svm.calibration import calibrate
from vpsvm.trainer.svm.classifier import Classifier
from vpsvm.trainer.svm.kernels import LinearKernel
from vpsvm.trainer.svm.layout import Layout
from vpsvm.trainer.svm.views.combined import Views
from vpsvm.trainer.svm.views.quantiser import Quantiser

SHOWN = 150


def showing(views, windows):
    """Return a model whose f32 scores are its features."""
    layout, eye, zeros = views.layout, np.eye(views.width), np.zeros(views.width)
    basis = empty_basis(layout.length)
    classifier = Classifier(
        layout, basis, "coefficients", zeros, zeros + 1, LinearKernel(), eye, eye, zeros, views
    )
    front_end = Windows(length=layout.length, channels=layout.channels, extras=layout.extras)
    labels = tuple(map(str, range(views.width)))
    return Model(front_end, classifier, labels, calibrate(classifier, windows))


@pytest.mark.parametrize(("channels", "length"), [(1, 8), (3, 37), (2, 211), (1, 1100)])
def test_features_are_exact_on_every_path_and_no_input_overflows(channels, length, tmp_path):
    layout = Layout(length, channels)
    windows = trying_counts(channels, length).reshape(-1, layout.inputs).astype(float)
    offered = Views.design(windows[2:5], layout, ["aligned", "bank"], Quantiser.of_scale(1, layout))
    views = offered.keep(
        [0, offered.starts[1] - 1, *np.random.default_rng(0).permutation(offered.width)[:SHOWN]]
    )
    code = generate(showing(views, windows), "m")
    assert "shape" in {own.source.mixture for own in views.parts[-1].filters}
    inputs = code.interface.encode_windows(windows)

    assert on_host(code, inputs).scores.tolist() == views(windows).tolist()
    tuned, _ = on_arm(code, inputs, tmp_path, arm_gcc())
    assert tuned.predictions.scores.tolist() == views(windows).tolist()


def test_f32_rounds_and_saturates_as_the_quantiser_does():
    layout = Layout(8, extras=3)
    quantiser = Quantiser((0.0, 0.0, 1000.5, -3.0), (0, 0, 4, -2))
    values = np.array([0.5, 1.5, -2.5, 1000.53125, 32767.4, -32767.6, 9e6, -2e7, 3e38, -3e38])
    windows = np.tile(values[:, None], layout.inputs)
    views = Views.design(windows, layout, ["aligned"], quantiser)
    code = generate(showing(views, windows), "m")
    found = on_host(code, code.interface.encode_windows(windows))
    assert found.scores.tolist() == views(windows).tolist()


@pytest.fixture(scope="module")
def unlike_channels():
    """The class shows in a channel of millionths on an offset, beside one of thousands."""
    windows, classes = moving_events(length=48, channels=2)
    windows = windows * np.repeat([5e3, 1e-3], 48) + np.repeat([1e6, 2.0], 48)
    table = Dataset(windows, classes.astype(str))
    return train(table, options=RecipeOptions(window_channels=2), view="bank"), table


@pytest.mark.parametrize("arithmetic", ["f32", "q15"])
def test_unlike_channels_lose_nothing(unlike_channels, arithmetic, tmp_path):
    model, table = unlike_channels
    code = generate(replace(model, guard=None), "m", arithmetic)
    inputs = code.interface.encode_windows(table.windows)
    found = on_host(code, inputs)
    assert found.classes.astype(str).tolist() == table.labels.tolist()
    scores = code.interface.decode_scores(found.scores)
    np.testing.assert_allclose(scores, model.scores(table.windows), atol=2e-3)
    plain, _ = on_arm(code, inputs[:3], tmp_path, arm_gcc(CORTEX_M0))
    assert_same_bits(plain.predictions, on_host(code, inputs[:3]))
