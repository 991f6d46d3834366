"""Each released ECG model still gives the events that it gave when it was released."""

import json

import numpy as np
import pytest

from tests.support import RELEASED, program
from tests.trainer.recipes.ecg.ordeal import ordeal
from vpsvm.codegen import generate
from vpsvm.host.targets.core import CoreTarget
from vpsvm.host.targets.library import HostTarget
from vpsvm.trainer import Model, Recording
from vpsvm.trainer.recipes.base import UNREADABLE

SIGNAL = ordeal(360, peak=63)
RELEASES = {
    "models-1/ecg.model.json": "streams-1/ecg.events.json",
    "models-2/ecg.model.json": "models-2/ecg.events.json",
}


@pytest.fixture(params=RELEASES)
def release(request):
    """A model, and the samples, labels and scores of its events."""
    model = Model.load(RELEASED / request.param)
    events = json.loads((RELEASED / RELEASES[request.param]).read_bytes())
    samples, labels, scores = zip(*events, strict=True)
    return model, list(samples), list(labels), np.array([each for each in scores if each])


def test_in_python(release):
    model, samples, labels, scores = release
    rows = model.front_end.detect(Recording("ordeal", SIGNAL, 360, ("MLII",), ("mV",)))
    readable = rows.labels != UNREADABLE
    assert rows.samples.tolist() == samples
    assert np.where(readable, model.predict(rows.windows), UNREADABLE).tolist() == labels
    np.testing.assert_allclose(model.scores(rows.windows[readable]), scores, atol=2e-6)


@pytest.mark.parametrize(("arithmetic", "tolerance"), [("f32", 1e-4), ("q15", 1e-2)])
def test_in_c(release, arithmetic, tolerance):
    model, samples, labels, scores = release
    code = generate(model, arithmetic=arithmetic)
    with HostTarget(code) as target:
        found = target.push(code.interface.encode_samples(SIGNAL))
    assert found.samples.tolist() == samples
    assert (found.classes < 0).tolist() == [label == UNREADABLE for label in labels]
    readable = found.scores[found.classes >= 0]
    np.testing.assert_allclose(code.interface.decode_scores(readable), scores, atol=tolerance)


def test_where_int_has_16_bits(release):
    program("simavr")
    code = generate(release[0], arithmetic="q15")
    samples = code.interface.encode_samples(SIGNAL[-150 * 360 :])  # Full scale, and the runs.
    with HostTarget(code) as host, CoreTarget(code, "avr") as avr:
        expected, found = host.push(samples), avr.push(samples)
    assert len(expected.samples) > 150
    assert found.samples.tolist() == expected.samples.tolist()
    assert found.scores.tolist() == expected.scores.tolist()
