"""Made-up windows, which show how features vary where real windows are too few to."""

import numpy as np

from vpsvm.trainer.support.arrays import Floats
from vpsvm.trainer.svm.layout import Layout

# Standard deviations, as shares of the window.
_SHIFT = 0.02
_BLEND_SHIFT = 0.03
_BLEND_WARP = 0.15
_WARP_WAVES = np.arange(1, 4)


def with_variants(
    windows: Floats, layout: Layout, copies: int, blends: int, rng: np.random.Generator
) -> Floats:
    """Return the windows, then so many shifted copies of them all, then so many blends."""
    moved = [_shifted(windows, layout, rng) for _ in range(copies)]
    return np.vstack([windows, *moved, _blends(windows, layout, blends, rng)])


def _shifted(windows: Floats, layout: Layout, rng: np.random.Generator) -> Floats:
    """Return each window moved by a few samples, which leaves its class as it is."""
    moves = np.rint(rng.normal(0, _SHIFT * layout.length, (len(windows), 1)))
    return _resampled(windows, layout, moves + np.arange(layout.length, dtype=float))


def _blends(windows: Floats, layout: Layout, count: int, rng: np.random.Generator) -> Floats:
    """Return mixtures of two warped windows each. They have no class."""

    def warped() -> Floats:
        turns = np.pi * _WARP_WAVES[:, None]
        times = np.linspace(0, 1, layout.length)
        bends = rng.normal(0, _BLEND_WARP, (count, len(turns))) @ (np.sin(turns * times) / turns)
        times = times + bends + rng.normal(0, _BLEND_SHIFT, (count, 1))
        chosen = windows[rng.integers(len(windows), size=count)]
        return _resampled(chosen, layout, times * (layout.length - 1))

    shares = rng.uniform(0, 0.5, (count, 1))
    return (1 - shares) * warped() + shares * warped()


def _resampled(windows: Floats, layout: Layout, positions: Floats) -> Floats:
    """Read each window at the samples nearest to its own positions, which keeps its noise."""
    signals, extras = layout.split(windows)
    nearest = np.rint(positions).clip(0, layout.length - 1).astype(np.int64)
    moved = np.take_along_axis(signals, nearest[:, None], axis=2)
    return np.hstack([moved.reshape(len(windows), layout.inputs - layout.extras), extras])
