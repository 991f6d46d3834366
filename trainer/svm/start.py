"""Where a fit starts: the basis, the scaling, and the settings that were left to the data."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from vpsvm.trainer.support.arrays import Floats
from vpsvm.trainer.svm.bases import BASES
from vpsvm.trainer.svm.kernels import Kernel
from vpsvm.trainer.svm.layout import Layout
from vpsvm.trainer.svm.objective import RIDGE, Rows
from vpsvm.trainer.svm.placement import Placement, choose_size, principal_shapes, usable_sizes
from vpsvm.trainer.svm.settings import Settings

_MAX_LEAVE_ONE_OUT_ROWS = 400
_GAMMAS = (0.1, 0.3, 1.0, 3.0)
_COSTS = (0.3, 1.0, 3.0, 10.0, 30.0)
# A larger basis has to earn its flash by lowering the loss by more than this share.
_WORTHWHILE = 0.02
# A constant added to the kernel stands in for the unpenalised bias.
_BIAS_FREEDOM = 10.0
_HIGHPASS_SIZE = 4
# The starting variance of a scalar feature, where that of a whole channel is 1.
_EXTRA_VARIANCE = 0.25


@dataclass(frozen=True, eq=False)
class Start:
    """All that is settled before the solver runs."""

    placement: Placement
    pose: Floats
    shapes: Floats
    gains: Floats
    """A factor for each channel and scalar feature, with which the variances sum to 1."""
    kernel: Kernel
    cost: float


def default_cost(rows: int) -> float:
    """Return `C` where leave-one-out does not choose it. Many rows need little cost each."""
    return float(np.clip(30 / np.sqrt(rows), 0.1, 10))


def choose_start(survey: Rows, mean: Floats, row_count: int, settings: Settings) -> Start:
    """Choose from centred windows, which are all the rows unless there are many.

    On few rows, the open settings are those under which a least-squares SVM has the lowest
    leave-one-out loss, which has a closed form. Otherwise rules of thumb serve as well.
    """
    layout, shapes = settings.layout, _unit_shapes(survey.windows, settings.layout)
    few = row_count <= _MAX_LEAVE_ONE_OUT_ROWS
    gammas = [settings.gamma] if settings.gamma else _GAMMAS if few else [1.0]
    kernels = list(dict.fromkeys(map(settings.kernel_with, gammas)))
    costs = [settings.C] if settings.C else _COSTS if few else [default_cost(row_count)]

    ranked: list[tuple[float, Start]] = []
    for size in _sizes(shapes, settings, few):
        placement = Placement(BASES[settings.basis], layout.length, size)
        pose, _ = placement.best_pose(shapes)
        transform = placement.basis(pose).transform(settings.features)
        points = layout.project(survey.windows, transform)
        gains = _gains(points, mean, layout)
        points *= per_column(gains, layout, len(transform))
        losses = [_left_out_losses(points, survey, k, costs) for k in kernels] if few else [0.0]
        kernel, cost = list(product(kernels, costs))[np.argmin(losses)]
        ranked.append((np.min(losses), Start(placement, pose, shapes, gains, kernel, cost)))
    tolerated = min(loss for loss, _ in ranked) * (1 + _WORTHWHILE)
    return next(start for loss, start in ranked if loss <= tolerated)


def per_column(gains: Floats, layout: Layout, channel_width: int) -> Floats:
    """Repeat each channel's gain over its columns."""
    return np.repeat(gains, [channel_width] * layout.channels + [1] * layout.extras)


def _sizes(shapes: Floats, settings: Settings, few: bool) -> Sequence[int]:
    length = settings.layout.length
    if settings.n_basis is not None:
        return [int(min(settings.n_basis, length))]
    if settings.features == "highpass":  # A basis that fitted well would leave only noise.
        return [min(_HIGHPASS_SIZE, max(1, length // 4))]
    return usable_sizes(length) if few else [choose_size(shapes)]


def _left_out_losses(
    points: Floats, rows: Rows, kernel: Kernel, costs: Sequence[float]
) -> list[float]:
    """Return, for each cost, the squared hinge loss of every row under a fit to the others."""
    roots = np.sqrt(rows.costs)[:, None]
    gram = kernel(points, points) + _BIAS_FREEDOM + RIDGE * np.eye(len(points))
    eigenvalues, axes = np.linalg.eigh(roots * gram * roots.T)
    along_axes, losses = axes.T @ (roots * rows.targets), []
    for cost in costs:
        inverse = 1 / (np.maximum(eigenvalues, 0) + 0.5 / cost)[:, None]
        residuals = axes @ (inverse * along_axes) / (np.square(axes) @ inverse) / roots
        slack = np.maximum(rows.targets * residuals, 0)
        losses.append(float(rows.costs @ np.square(slack).sum(axis=1)))
    return losses


def _unit_shapes(windows: Floats, layout: Layout) -> Floats:
    """Return rows whose projection error is the mean relative error of the windows' channels."""
    signals = layout.split(windows)[0].reshape(-1, layout.length)
    norms = np.linalg.norm(signals, axis=1, keepdims=True)
    return principal_shapes(signals / np.where(norms > 0, norms, 1) / np.sqrt(len(signals)))


def _gains(points: Floats, mean: Floats, layout: Layout) -> Floats:
    variances = np.mean(np.square(points), axis=0)
    end = len(variances) - layout.extras
    spreads = np.sqrt([*variances[:end].reshape(layout.channels, -1).sum(1), *variances[end:]])
    signals, extras = layout.split(np.abs(mean[None]))
    # What varies by less than single precision resolves is rounding, not signal.
    varies = spreads > 1e-7 * np.concatenate([signals[0].max(axis=1), extras[0]])
    shares = np.array([1.0] * layout.channels + [_EXTRA_VARIANCE] * layout.extras) * varies
    return np.sqrt(shares / (shares.sum() or 1)) / np.where(varies, spreads, 1)
