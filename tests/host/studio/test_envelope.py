"""What the plots are drawn from."""

import numpy as np
import pytest

from vpsvm.host.studio.envelope import Envelope
from vpsvm.trainer.data.stored import StoredRecording

SIGNAL = np.random.default_rng(0).normal(size=(1_000_003, 2)).astype(np.float32)
SIGNAL[400_000:500_000, 0] = np.nan


def envelope_of(reads):
    def read(start, stop):
        reads.append(stop - start)
        return SIGNAL[start:stop]

    return Envelope(StoredRecording("x", len(SIGNAL), read, 100, ("a", "b"), ("", "")), 2)


@pytest.mark.parametrize("start", [0, 399_001, 999_000])
@pytest.mark.parametrize("span", [1000, 5000, 70_000, 10**7])
def test_each_pair_of_points_is_the_extremes_of_its_samples(start, span):
    outline = envelope_of([]).outline(start, start + span, 200)
    size = round(2 * outline.step)
    first = round(outline.first - size / 4)
    points = outline.channels.T
    assert 400 <= len(points) + 2 <= 806
    for at in range(0, len(points) - 2, 2):
        bucket = SIGNAL[first + at // 2 * size :][:size]
        np.testing.assert_array_equal(points[at], np.fmin.reduce(bucket))
        np.testing.assert_array_equal(points[at + 1], np.fmax.reduce(bucket))


def test_a_close_view_is_the_samples_themselves():
    outline = envelope_of([]).outline(-5, 300, 200)
    assert (outline.first, outline.step) == (0, 1)
    np.testing.assert_array_equal(outline.channels.T, SIGNAL[:300])


def test_after_one_pass_no_zoom_reads_more_than_its_pixels_call_for():
    reads = []
    envelope = envelope_of(reads)
    envelope.outline(0, len(SIGNAL), 200)
    assert sum(reads) == len(SIGNAL)
    reads.clear()
    for power in range(4, 21):
        envelope.outline(1234, 1234 + 2**power, 200)
    assert max(reads) <= 64 * 200
