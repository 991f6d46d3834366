"""Where in a window a basis may sit, and where it should start."""

from bisect import bisect_left
from dataclasses import dataclass

import numpy as np

from vpsvm.trainer.support.arrays import Floats
from vpsvm.trainer.svm.bases import DAMPING, MAX_BASIS_SIZE, Basis, DiscreteBasis, SampledBasis

_SIZES = (4, 6, 8, 12, 16, 24, 32, 48, MAX_BASIS_SIZE)
_LOST_VARIANCE = 0.05
_COVERS = np.geomspace(1, 0.05, 14)


@dataclass(frozen=True)
class Placement:
    """Maps a box onto the dilations and shifts at which a basis is well conditioned.

    A *pose* is the logarithm of the share of the window that the basis covers, and a position
    from -1 (at the start) to 1 (at the end). Inside the box the functions neither alias nor leave
    the window, so the solver cannot buy margin with coefficients that only amplify noise.
    """

    form: type[SampledBasis | DiscreteBasis]
    length: int
    size: int

    @property
    def bounds(self) -> list[tuple[float, float]]:
        """The range of each coordinate of a pose."""
        nyquist_dilation = np.pi / self._turning_point
        return [(min(0.0, np.log(self._least_dilation / nyquist_dilation)), 0.0), (-1.0, 1.0)]

    def basis(self, pose: Floats) -> Basis:
        """Return the basis at `pose`."""
        cover = np.exp(pose[0])
        shift = (self.length - 1 + pose[1] * (1 - cover) * self.length) / 2
        return self.form(self.length, self.size, float(self._least_dilation / cover), float(shift))

    def jacobian(self, pose: Floats) -> Floats:
        """Return the derivatives of log(dilation) and shift, in rows, by the pose."""
        cover, half = np.exp(pose[0]), self.length / 2
        return np.array([[-1, 0], [-pose[1] * cover * half, (1 - cover) * half]])

    def best_pose(self, shapes: Floats) -> tuple[Floats, float]:
        """Return a pose that fits the rows of `shapes` well, and the share that it loses."""
        energy = np.square(shapes).sum(axis=0)
        if not energy.any():
            return np.zeros(2), 0.0
        poses = [
            np.array([np.log(cover), position])
            for cover in _COVERS[np.log(_COVERS) >= self.bounds[0][0]]
            for position in _likely_positions(energy, cover)
        ]
        kept = [_energy_in_span(self.basis(pose).functions(), shapes) for pose in poses]
        best = int(np.argmax(kept))
        return poses[best], float(1 - kept[best] / energy.sum())

    @property
    def _turning_point(self) -> float:
        return np.sqrt(2 * self.size + 1)

    @property
    def _least_dilation(self) -> float:
        # With this overhang a window's ends are represented, and no singular value is below 0.6.
        widest = 2 * self._turning_point / (self.length * (1 + 2.5 / self.size))
        return min(widest, np.sqrt(2 * np.pi / self.length))


def principal_shapes(signals: Floats, limit: int = 64) -> Floats:
    """Return at most `limit` rows with nearly the same second moments as the rows of `signals`."""
    if len(signals) <= limit:
        return signals
    if signals.shape[1] <= len(signals):
        variances, axes = np.linalg.eigh(signals.T @ signals)
        return (axes * np.sqrt(np.maximum(variances, 0))).T[-limit:]
    return np.linalg.eigh(signals @ signals.T)[1].T[-limit:] @ signals


def usable_sizes(length: int) -> list[int]:
    """Return the basis sizes worth trying on windows of this length, smallest first."""
    # Past four fifths of the length the sampled functions start to depend on each other.
    largest = min(MAX_BASIS_SIZE, length if length <= 12 else length * 4 // 5)
    return [*(size for size in _SIZES if size < largest), largest]


def choose_size(shapes: Floats) -> int:
    """Return the fewest functions that keep nearly all that the most functions would."""
    length = shapes.shape[1]
    *sizes, largest = usable_sizes(length)

    def lost(size: int) -> float:
        return Placement(SampledBasis, length, size).best_pose(shapes)[1]

    # What even the largest basis loses is taken for white noise, which any function gains from.
    floor = lost(largest)
    noise = floor / max(length - largest, 1)
    tolerated = floor + _LOST_VARIANCE * max(1 - noise * length, _LOST_VARIANCE)

    def suffices(size: int) -> bool:
        return lost(size) - noise * (largest - size) <= tolerated

    return [*sizes, largest][bisect_left(sizes, True, key=suffices)]


def _likely_positions(energy: Floats, cover: float) -> list[float]:
    """Return the position that covers the most energy, and the one over its centre of mass."""
    length = len(energy)
    width = max(round(cover * length), 1)
    if width == length:
        return [0.0]
    running = np.concatenate([[0], np.cumsum(energy)])
    richest = np.argmax(running[width:] - running[:-width])
    balanced = np.average(np.arange(length), weights=energy) - (width - 1) / 2
    return [np.clip(2 * start / (length - width) - 1, -1, 1) for start in (richest, balanced)]


def _energy_in_span(functions: Floats, shapes: Floats) -> float:
    products = shapes @ functions
    gram = functions.T @ functions + DAMPING * np.eye(functions.shape[1])
    return float(np.trace(np.linalg.solve(gram, products.T @ products)))
