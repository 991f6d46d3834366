"""Fills the gaps of one channel from the channels recorded beside it."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from sklearn.linear_model import RidgeCV

from vpsvm.trainer.augmentation.network import PAPER_COMPONENTS, Network
from vpsvm.trainer.augmentation.scaling import Scaling
from vpsvm.trainer.data.channels import choose_channels
from vpsvm.trainer.data.recording import Recording
from vpsvm.trainer.data.wording import listed
from vpsvm.trainer.support.arrays import Bools, Floats, Ints
from vpsvm.trainer.support.errors import InputError, require
from vpsvm.trainer.support.progress import log, track

_CONTEXT = 4000  # The known samples nearest to a gap, from which it is learned.
_FEWEST_KNOWN = 50
_CHECKED_SHARE = 0.2
_PARTNERS = 4
_LAGS = (-16, -8, -4, -2, -1, 1, 2, 4, 8, 16)
_ITERATIONS = 100
_PAPER_ITERATIONS = 30  # Any more, and the first component starts to zigzag through the points.
_TRUSTED_CORRELATION = 0.8


@dataclass(frozen=True, eq=False)
class FilledChannel:
    """A channel whose gaps hold estimates."""

    channel: int
    """Its index in the recording."""
    signal: Floats
    filled: Bools
    """Which samples are estimates."""
    linear: Floats
    """The same channel, filled instead by linear regression on the other channels."""
    expected_correlation: float
    """With the truth, over known samples beside the gaps that were hidden for a trial."""


def fill_gaps(
    recording: Recording,
    channel: int | str,
    gap: tuple[float, float] | None = None,
    seed: int = 0,
    *,
    paper: bool = False,
) -> FilledChannel:
    """Estimate the missing samples of one channel from the others.

    The paper's network learns all channels through two components, which cannot hold an EEG. By
    default the network sees a few related channels and, in place of the missing one, a linear
    estimate from their delay embedding. Where every other channel is missing too, samples stay
    missing.

    Parameters
    ----------
    recording : Recording, signal of shape (samples, channels), in any units
        Two channels or more; missing samples are NaN.
    channel : int or str
        The index or name of the one to fill.
    gap : (float, float) or None, seconds
        The start and end of a stretch to replace as well.
    seed : int
        The same seed gives the same result.
    paper : bool
        Follow the paper as printed.
    """
    require(len(recording.channels) >= 2, f"{recording.name} has no other channel to fill from.")
    channel = _index_of(recording, channel)
    name = f"channel {recording.channels[channel]} of {recording.name}"
    target = recording.signal[:, channel].astype(float)
    others = np.delete(recording.signal, channel, axis=1)
    if gap is not None:
        target[_span(recording, gap)] = np.nan
    missing = ~np.isfinite(target)
    require(missing.any(), f"{name} has no missing samples. Name a stretch with --gap START:END.")

    rng = np.random.default_rng(seed)
    signal, linear, trials = target.copy(), target.copy(), []
    for rows, helpers in track(_group_gaps(missing, np.isfinite(others)), "Filling"):
        known = np.flatnonzero(~missing & np.isfinite(others[:, helpers]).all(axis=1))
        if len(known) < _FEWEST_KNOWN or not helpers.any():
            continue
        known = known[np.argsort(np.abs(known - np.median(rows)), kind="stable")[:_CONTEXT]]
        require(np.ptp(target[known]), f"{name} is flat around its gap: there is nothing to learn.")
        hidden, rest = np.split(known, [round(_CHECKED_SHARE * len(known))])
        usable = others[:, helpers]
        trial, _ = _estimate(usable, target, rest, hidden, paper, rng)
        trials.append(correlation(trial, target[hidden]))
        signal[rows], linear[rows] = _estimate(usable, target, known, rows, paper, rng)
    require(
        trials,
        f"{name} cannot be filled: another channel must cover the gap, "
        f"and at least {_FEWEST_KNOWN} samples outside it.",
    )
    if left := np.count_nonzero(~np.isfinite(signal)):
        log.warning("%d samples stay missing: no other channel covers them.", left)
    expected = float(np.mean(trials))
    if expected < _TRUSTED_CORRELATION:
        log.warning("the other channels explain %s poorly (correlation %.2f).", name, expected)
    return FilledChannel(channel, signal, missing & np.isfinite(signal), linear, expected)


def correlation(x: Floats, y: Floats) -> float:
    """Return Pearson's correlation, or 0 if either series is flat."""
    pair = np.column_stack([x, y])
    return float(np.mean(Scaling.of_columns(pair).apply(pair).prod(axis=1)))


def _index_of(recording: Recording, channel: int | str) -> int:
    if isinstance(channel, str):
        with suppress(ValueError):  # The readers' remedy would speak of --channel.
            (channel,) = choose_channels(recording.channels, channel, (), False, recording.name)
    if isinstance(channel, str) or not 0 <= channel < len(recording.channels):
        raise InputError(
            f"{recording.name} has no channel {channel!r}. "
            f"Fill one of {listed(recording.channels)}."
        )
    return channel


def _span(recording: Recording, gap: tuple[float, float]) -> slice:
    seconds = len(recording) / recording.rate
    require(
        0 <= gap[0] < gap[1] <= seconds,
        f"--gap must be START:END within the {seconds:g} s of {recording.name}.",
    )
    start, stop = (round(edge * recording.rate) for edge in gap)
    return slice(start, max(stop, start + 1))


def _group_gaps(missing: Bools, present: Bools) -> list[tuple[Ints, Bools]]:
    """Return missing samples that can share a model, and the channels present at all of them."""
    rows = np.flatnonzero(missing)
    groups = []
    for stretch in np.split(rows, np.flatnonzero(np.diff(rows) > _CONTEXT) + 1):
        patterns, which = np.unique(present[stretch], axis=0, return_inverse=True)
        groups += [(stretch[which == index], pattern) for index, pattern in enumerate(patterns)]
    return groups


def _estimate(
    others: Floats, target: Floats, known: Ints, wanted: Ints, paper: bool, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Learn from the `known` samples; return the network's and the linear estimate of `wanted`."""
    across, along = (
        Scaling.of_columns(others[known].astype(float)),
        Scaling.of_columns(target[known]),
    )
    rows, size = np.concatenate([known, wanted]), len(known)
    present, truth = across.apply(others[rows]), along.apply(target[known])
    if paper:
        points = np.column_stack([truth, present[:size]])
        network = Network.fit(points, PAPER_COMPONENTS, _PAPER_ITERATIONS, rng)
        codes = _match_codes(network, present[size:])
    else:
        partners = np.argsort(-np.abs(truth @ present[:size]))[:_PARTNERS]
        near = present[:, partners]
        delayed = (
            across.apply(others.take(rows + lag, 0, mode="clip"))[:, partners] for lag in _LAGS
        )
        features = np.hstack([present, *(np.where(np.isfinite(one), one, near) for one in delayed)])
        inputs = np.column_stack([_regress(features, truth), near])
        points = np.column_stack([truth, near[:size]])
        network = Network.fit(
            points, points.shape[1], _ITERATIONS, rng, inputs=inputs[:size], ordered=False
        )
        codes = network.encode(inputs[size:])
    return along.undo(network.decode(codes)[:, 0]), along.undo(_regress(present, truth)[size:])


def _regress(features: Floats, truth: Floats) -> Floats:
    """Fit a ridge regression to the first rows, whose `truth` is known, and predict every row."""
    return (
        RidgeCV(alphas=np.logspace(-3, 3, 7)).fit(features[: len(truth)], truth).predict(features)
    )


def _match_codes(network: Network, observed: Floats) -> Floats:
    """Return the components whose reconstruction best matches all channels but the first."""
    start = network.encode(np.pad(observed, ((0, 0), (1, 0))))
    *_, expand, output = network.layers

    def mismatch(flat: Floats) -> tuple[float, Floats]:
        hidden = np.tanh(flat.reshape(start.shape) @ expand[:-1] + expand[-1])
        error = hidden @ output[:-1, 1:] + output[-1, 1:] - observed
        gradient = (error @ output[:-1, 1:].T * (1 - hidden**2)) @ expand[:-1].T
        return float(np.vdot(error, error)) / 2, gradient.ravel()

    found = minimize(mismatch, start.ravel(), jac=True, method="L-BFGS-B", options={"maxiter": 100})
    return found.x.reshape(start.shape)
