"""The linear kernel: the scores are an affine function of the raw features."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from vpsvm.codegen.fixed_point import SCORE_BITS, Quantised, affine
from vpsvm.codegen.planning import LARGE_LEVEL, at_nodes, trimmed
from vpsvm.codegen.projection import Head, Projection
from vpsvm.trainer.model.trained import Model
from vpsvm.trainer.support.arrays import Floats, Ints
from vpsvm.trainer.svm.bases import DiscreteBasis
from vpsvm.trainer.svm.calibration import Calibration
from vpsvm.trainer.svm.layout import Layout


def f32(head: Head) -> dict[str, object]:
    slopes, at_rest = _line(head)
    return _constants(slopes, at_rest - slopes @ head.rest)


def q15(head: Head, ranges: Calibration) -> Quantised:
    slopes, offsets, bits = affine(*_line(head), head.rest, SCORE_BITS)
    return Quantised(_constants(slopes, offsets), bits)


def shortcuts(model: Model, negligible: float) -> Iterator[tuple[Projection, Head]]:
    """Yield plans whose projection already holds the kernel, and gives a feature for each score."""
    classifier = model.classifier
    resting = np.full((1, classifier.layout.inputs), model.calibration.input_levels[0])
    for projection in _projections(model, negligible):
        count = projection.outputs
        head = Head(
            rest=projection.at_levels(),
            gain=np.ones(count),
            origin=np.zeros(count),
            kernel=classifier.kernel,
            centers=np.eye(count),
            weights=np.eye(count),
            bias=classifier.scores(resting)[0],
        )
        yield projection, head


def _projections(model: Model, negligible: float) -> Iterator[Projection]:
    """Yield ways straight from the whole window to the scores."""
    classifier, basis, ranges = model.classifier, model.classifier.basis, model.calibration
    layout, levels = classifier.layout, ranges.input_levels
    if np.any(np.abs(levels - levels[0]) > LARGE_LEVEL * ranges.input_spreads):
        return
    slopes = classifier.weights.T @ classifier.centers * classifier.scale
    channels, extras = replace(layout, length=len(classifier.transform)).split(slopes)
    matrix = np.hstack([(channels @ classifier.transform).reshape(len(slopes), -1), extras])
    dense = Projection(layout=Layout(layout.inputs), levels=levels[:1], matrix=matrix)
    yield trimmed(dense, negligible)
    if isinstance(basis, DiscreteBasis) and layout.inputs == basis.length > 1:
        nodes, matrix = at_nodes(basis, classifier.features)
        yield replace(dense, matrix=slopes @ matrix, nodes=nodes)


def _line(head: Head) -> tuple[Floats, Floats]:
    normals = head.weights.T @ head.centers
    return normals * head.gain, normals @ head.origin + head.bias


def _constants(slopes: Floats | Ints, offsets: Floats | Ints) -> dict[str, object]:
    """Where the projection already gives one feature for each score, only a factor remains."""
    folded = np.array_equal(slopes, np.diag(np.diag(slopes)))
    return {"folded": folded, "slopes": np.diag(slopes) if folded else slopes, "offsets": offsets}
