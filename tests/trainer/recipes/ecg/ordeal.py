"""Simulated ECG that takes every branch of the stream.

Released events were recorded from it, so it must never change: it uses no simulator of ours, and
the generator whose numbers NumPy has frozen.
"""

import numpy as np
from scipy.ndimage import gaussian_filter1d

# Each wave is a Gaussian: its delay and width in seconds, and its height in millivolts.
NORMAL = np.array([[-0.17, 0.022, 0.12], [0, 0.01, 1.1], [0.028, 0.009, -0.3], [0.25, 0.05, 0.3]])
VENTRICULAR = np.array([[0, 0.026, 1.3], [0.06, 0.028, -0.45], [0.27, 0.065, -0.45]])
TALL_T = NORMAL * [[1, 1, 1], [1, 1, 0.5], [1, 1, 0.5], [1, 0.5, 4]]


def beats(rate, intervals, shapes):
    """Return a signal with one beat of each shape, that many seconds after the one before."""
    times = np.cumsum(intervals)
    clock = np.arange(round((times[-1] + 0.45) * rate)) / rate
    signal = np.zeros(len(clock))
    for time, shape in zip(times, shapes, strict=True):
        near, (delays, widths, heights) = np.abs(clock - time) < 0.6, shape.T
        signal[near] += np.exp(-0.5 * ((clock[near, None] - time - delays) / widths) ** 2) @ heights
    return signal


def ordeal(rate, peak):
    """Return ECG in turn with every kind of trouble, up to a magnitude of `peak`."""
    rng, parts = np.random.RandomState(0), [np.full(50, np.nan)]

    def noise(like, seconds=0.002):
        smooth = gaussian_filter1d(rng.normal(size=len(like)), seconds * rate)
        return smooth / smooth.std()

    for spoil in [
        lambda x: x,
        lambda x: x * 0,
        lambda x: x * np.nan,
        lambda x: np.where(rng.rand(len(x)) < 0.1, np.nan, x),
        lambda x: x * 0.05,
        lambda x: np.clip(x, -0.2, 0.2),
        lambda x: 0.01 * noise(x),
        lambda x: x + noise(x),
        lambda x: x + 0.3 * noise(x, 0.03),
        lambda x: np.clip(x * 2000, -peak, peak),
        lambda x: peak * np.sign(noise(x, 0.05)),
        lambda x: peak * np.sign(rng.normal(size=len(x))),
    ]:
        shapes = [each * rng.lognormal(0, 0.15, each.shape) for each in (NORMAL, VENTRICULAR)]
        ectopic, early = rng.rand(2, 22) < [[0.15], [0.1]]
        intervals = rng.uniform(0.65, 1) * np.where(ectopic | early, 0.7, rng.normal(1, 0.03, 22))
        signal = beats(rate, intervals, [shapes[kind] for kind in ectopic.astype(int)])
        signal += 0.02 * noise(signal)
        parts += [signal, spoil(signal[: round(11 * rate)])]
    for seconds, shape, count in [
        (1.95, NORMAL, 3),  # Beats that are only just waited for, and that are not.
        (2, NORMAL, 5),
        (2.03, NORMAL, 3),
        (0.9, TALL_T, 12),
        (0.8, NORMAL, 20),
        (0.35, VENTRICULAR, 60),
        (1, VENTRICULAR, 40),
    ]:
        signal = beats(rate, [0.3] + [seconds] * (count - 1), [shape] * count)
        parts.append(signal + 0.01 * noise(signal))
    return np.concatenate(parts).astype(np.float32)[:, None]
