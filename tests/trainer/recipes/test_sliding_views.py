"""The stream of `sliding` where it hands raw windows to the views."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from tests.codegen.running import WARNINGS
from tests.sensors import gaits, with_gaps
from vpsvm.codegen import generate
from vpsvm.codegen import interface as codes
from vpsvm.host.targets.library import HostTarget
from vpsvm.host.validation.streams import compare_streams
from vpsvm.trainer import RecipeOptions, Recording, evaluate, train
from vpsvm.trainer.recipes.sliding import Sliding

GAPS = ((0, 9), (140, 160), (297, 303), (700, 703), (1500, 1900))


def unlike(recording):
    """One channel in small units, and one in pascals."""
    return replace(recording, signal=recording.signal * [1e-3, 20] + [0, 101_325])


@cache
def model_of(**options):
    options = RecipeOptions(window=0.75, smoothing=3, **options)
    return train([unlike(gaits())], options=options, view="spectrum", n_features=16, unknown=True)


def test_the_windows_are_the_samples_unless_a_basis_is_asked_for():
    recording = gaits()
    rows = model_of().front_end.windows(recording)
    assert rows.windows[0] == pytest.approx(recording.signal[:75].T.ravel())
    assert train([recording], n_basis=2, n_centers=2, max_iter=1).front_end.spectrum


@pytest.mark.parametrize(("hop", "arithmetic"), [(0.2, "f32"), (0.2, "q15"), (1.1, "q15")])
def test_the_c_follows_python_across_gaps_and_unlike_channels(hop, arithmetic):
    model = model_of()
    model = replace(model, front_end=replace(model.front_end, hop=round(100 * hop)))
    recording = unlike(gaits(seed=1, rounds=8))
    code = generate(model, arithmetic=arithmetic)
    with HostTarget(code, flags=("-std=c99", *WARNINGS)) as host:
        found = compare_streams(model, code.interface, [with_gaps(recording, *GAPS)], host)

    assert evaluate(model, [recording]).accuracy > 0.95
    assert found.events > 100
    assert found.event_agreement >= 0.99
    assert found.max_score_error < 0.05


def test_an_unknown_window_is_reported_and_stays_out_of_the_mean():
    model, signal = model_of(hop=0.75), unlike(gaits(seed=1)).signal[:300]
    railed = np.insert(signal, 150, np.full((75, 2), [1, 2e5]), axis=0)
    code = generate(model, arithmetic="q15")
    with HostTarget(code) as host:
        plain = host.push(code.interface.encode_samples(signal))
        host.start_stream()
        found = host.push(code.interface.encode_samples(railed))

    assert found.classes.tolist() == np.insert(plain.classes, 2, codes.UNKNOWN).tolist()
    assert np.delete(found.scores, 2, axis=0).tolist() == plain.scores.tolist()


def test_a_default_window_of_many_channels_is_shorter():
    recording = gaits(rate=1000.0, rounds=1)
    many = Recording("many", np.tile(recording.signal, 8), 1000.0, events=recording.events)
    options = RecipeOptions(view="auto")
    assert [Sliding.design([each], options).span for each in (recording, many)] == [512, 128]
