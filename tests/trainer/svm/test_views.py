import json
from dataclasses import replace

import numpy as np
import pytest
from msgspec import ValidationError

from tests.trainer.svm.events import moving_events
from vpsvm.trainer import VPSVC, InputError
from vpsvm.trainer.svm.layout import Layout
from vpsvm.trainer.svm.views.bank.filters import LEAD, TAPS
from vpsvm.trainer.svm.views.combined import Views
from vpsvm.trainer.svm.views.quantiser import Quantiser

LAYOUT = Layout(length=41, channels=3, extras=1)
WINDOWS = np.random.default_rng(0).normal(size=(12, LAYOUT.inputs)).cumsum(axis=1)


@pytest.fixture(scope="module")
def offered():
    return Views.design(WINDOWS, LAYOUT)


def plain_feature(bank, pool, channels):
    """One feature of the bank, written out from its definition."""
    own = bank.filters[pool.filter]
    a, b = (channels[c].astype(int) for c in (own.source.channel, own.source.other))
    steps = np.abs(a - np.append(a[0], a[:-1]))
    mixtures = {"channel": 2 * a, "envelope": steps, "sum": a + b, "difference": a - b}
    signal = mixtures[own.source.mixture] // 2
    for _ in range(own.level):
        signal = (np.convolve(np.pad(signal, (1, 2), "edge"), [1, 3, 3, 1], "valid")[::2] + 4) // 8
    sums = np.correlate(np.pad(signal, (LEAD, TAPS - 1 - LEAD), "edge"), own.taps)
    y = ((sums + own.bias) >> own.shift).clip(0, 255)[pool.start : pool.stop]
    if pool.kind in ("highest", "lowest"):
        return y.max() if pool.kind == "highest" else y.min()
    if pool.kind == "ramp":
        y = y.clip(*sorted([pool.foot, pool.head]))
    fraction, exponent = np.frexp(pool.floor + np.abs(y - pool.foot).sum())
    return int((exponent - 2 + 2 * fraction) * 1024)


def test_the_bank_computes_its_definition(offered):
    bank = offered.parts[offered.names.index("bank")]
    counts = offered.quantiser(WINDOWS, LAYOUT)[:2, :-1].reshape(2, 3, -1)
    expected = [[plain_feature(bank, pool, row) for pool in bank.pools[::7]] for row in counts]
    assert bank(counts)[:, ::7].tolist() == expected


def test_kept_features_keep_their_values_and_names_through_a_file(offered):
    columns = [*range(3, offered.width - 1, 97), offered.width - 1]
    text = json.dumps(offered.keep(columns).to_dict(), sort_keys=True)
    kept = Views.from_dict(json.loads(text), LAYOUT)
    assert kept(WINDOWS).tolist() == offered(WINDOWS)[:, columns].tolist()
    assert len(kept.feature_names(50.0)) == len(kept.work()) == len(columns)


def test_general_features_are_few_and_cover_every_channel(offered):
    general = offered.general()
    assert 10 < general.width < 100
    for channel in range(LAYOUT.channels):
        louder = WINDOWS.copy()
        louder[:, channel * LAYOUT.length : (channel + 1) * LAYOUT.length] *= 1.5
        assert (general(louder) != general(WINDOWS)).any(axis=1).all()


@pytest.mark.parametrize(
    ("path", "value"),
    [
        (("bank", "filters", 0, "taps"), [200] * TAPS),
        (("bank", "filters", 0, "shift"), 3),
        (("bank", "filters", 0, "level"), 40),
        (("bank", "filters", 0, "source", "channel"), 3),
        (("bank", "pools", 0, 3), 42),
        (("bank", "pools", 0, 6), 0),
        (("bank", "pools", 0, 0), -1),
        (("aligned", "functions", 0), [30000] * 41),
        (("aligned", "features", 0), [0, 9]),
        (("quantiser", "exponents"), [1]),
        (("lens",), {}),
    ],
    ids=str,
)
def test_a_damaged_view_is_refused(offered, path, value):
    stored = place = offered.keep(range(0, offered.width, 200)).to_dict()
    for key in path[:-1]:
        place = place[key]
    place[path[-1]] = value
    with pytest.raises((InputError, ValidationError)):  # The reader of models reports both.
        Views.from_dict(stored, LAYOUT)


def test_faint_events_are_told_by_their_shape():
    def at_any_size(seed):
        windows, labels = moving_events(rows=120, seed=seed)
        return windows * 2 ** np.random.default_rng(seed).uniform(-11, 0, (120, 1)), labels

    assert VPSVC(view="bank").fit(*at_any_size(0)).score(*at_any_size(1)) > 0.98


def test_like_channels_share_one_scale_with_room_to_spare():
    windows, _ = moving_events(channels=2)
    quantiser = Quantiser.design(windows, layout := Layout(96, 2))
    assert quantiser.uniform
    assert 2**13 <= np.abs(quantiser(windows, layout)).max() <= 2**14


def test_a_faint_channel_on_an_offset_gets_units_of_its_own():
    windows, _ = moving_events(channels=2)
    windows = windows * np.repeat([1e3, 1e-2], 96) + np.repeat([0, 50], 96)
    counts = Quantiser.design(windows, layout := Layout(96, 2))(windows, layout)
    assert counts[:, :96].std() > 1000
    assert counts[:, 96:].std() > 1000


def test_a_view_that_cannot_serve_the_window_says_so():
    with pytest.raises(InputError, match="bank does not serve windows of 4 samples"):
        Views.design(WINDOWS[:, :4], replace(LAYOUT, length=4, channels=1, extras=0), ["bank"])
