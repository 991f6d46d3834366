"""Hierarchical nonlinear PCA: an auto-associative network with a narrow middle layer."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.optimize import minimize

from vpsvm.trainer.support.arrays import Floats

PAPER_COMPONENTS = 2
_HIDDEN = 6
_WEIGHT_DECAY = 0.001
_REMAINDER_WEIGHT = 0.01
_LINEAR_RANGE = 0.5  # Inputs this small pass through tanh almost unchanged.


@dataclass(frozen=True, eq=False)
class Network:
    """Four layers, tanh and linear in turn. Each is a matrix whose last row is its bias."""

    layers: tuple[Floats, ...]

    @classmethod
    def fit(
        cls,
        points: Floats,
        components: int,
        iterations: int,
        rng: np.random.Generator,
        *,
        inputs: Floats | None = None,
        ordered: bool = True,
    ) -> Self:
        """Learn to reproduce standardised `points` from themselves, or from damaged `inputs`.

        To be `ordered`, the first component bends to follow the points, at some cost to the whole.
        """
        start, units = cls._like_pca(points, components, rng)
        given = points if inputs is None else inputs

        def objective(steps: Floats) -> tuple[float, Floats]:
            loss, gradient = start.with_weights(steps * units).loss(given, points, ordered)
            return loss, gradient * units

        found = minimize(
            objective, start.weights, jac=True, method="L-BFGS-B", options={"maxiter": iterations}
        )
        return start.with_weights(found.x * units)

    @classmethod
    def _like_pca(
        cls, points: Floats, components: int, rng: np.random.Generator
    ) -> tuple[Self, Floats]:
        """Return weights that do linear PCA, as multiples of a unit for each, and those units.

        To stay linear, a neuron needs tiny weights in and huge ones out. Measured in one unit,
        they are so ill-conditioned that training never leaves the linear solution.
        """
        width, hidden = points.shape[1], max(_HIDDEN, 2 * components)
        shapes = [(width, hidden), (hidden, components), (components, hidden), (hidden, width)]
        layers = [
            rng.normal(scale=0.5 / np.sqrt(shape[0]), size=(shape[0] + 1, shape[1]))
            for shape in shapes
        ]
        units = [np.ones_like(layer) for layer in layers]
        axes = np.linalg.eigh(points.T @ points)[1][:, ::-1][:, :components]
        gain = _LINEAR_RANGE / (np.abs(points @ axes).max() or 1.0)  # Not even a spike saturates.
        linear = [axes, np.eye(components), np.eye(components), axes.T]
        for into, out_of in ((0, 1), (2, 3)):
            layers[into][:, :components] = np.vstack([linear[into], np.zeros(components)])
            layers[out_of] *= 0.01
            layers[out_of][:components] = linear[out_of]
            units[into][:, :components], units[out_of][:components] = gain, 1 / gain
        return cls(tuple(layers)), cls(tuple(units)).weights

    @property
    def weights(self) -> Floats:
        """Every parameter, in one vector."""
        return np.concatenate([layer.ravel() for layer in self.layers])

    def with_weights(self, weights: Floats) -> Self:
        """Return a network of this shape with other parameters."""
        parts = np.split(weights, np.cumsum([layer.size for layer in self.layers])[:-1])
        shapes = (layer.shape for layer in self.layers)
        return type(self)(tuple(map(np.reshape, parts, shapes)))

    def encode(self, points: Floats) -> Floats:
        """Return the nonlinear components of each point, the strongest first."""
        return _through(np.tanh(_through(points, self.layers[0])), self.layers[1])

    def decode(self, codes: Floats) -> Floats:
        """Return the points of the principal surface at these components."""
        return _through(np.tanh(_through(codes, self.layers[2])), self.layers[3])

    def loss(self, inputs: Floats, targets: Floats, ordered: bool = True) -> tuple[float, Floats]:
        """Return the loss per point, hierarchical if `ordered`, and its gradient."""
        first, second, third, fourth = self.layers
        gradients = [_WEIGHT_DECAY * layer for layer in self.layers]
        total = _WEIGHT_DECAY * float(np.sum(self.weights**2))
        hidden = np.tanh(_through(inputs, first))
        codes = _through(hidden, second)
        at_codes = np.zeros_like(codes)
        for weight, kept in _hierarchy(codes.shape[1]) if ordered else [(1.0, np.ones(1))]:
            expanded = np.tanh(_through(codes * kept, third))
            error = _through(expanded, fourth) - targets
            total += weight * float(np.vdot(error, error))
            at_expanded = _back(weight * error, expanded, fourth, gradients[3]) * (1 - expanded**2)
            at_codes += _back(at_expanded, codes * kept, third, gradients[2]) * kept
        at_hidden = _back(at_codes, hidden, second, gradients[1]) * (1 - hidden**2)
        _back(at_hidden, inputs, first, gradients[0])
        return total / (2 * len(inputs)), Network(tuple(gradients)).weights / len(inputs)


def _hierarchy(components: int) -> list[tuple[float, Floats]]:
    """Return the weight of each term of the loss, and the components that it may use.

    The first k components must do as well as they can alone, for every k, which orders them as
    in linear PCA. With two components the weights are the paper's 1, 1 and 0.01.
    """
    leading = np.tril(np.ones((components, components)))
    return [*((1.0, kept) for kept in leading), (_REMAINDER_WEIGHT, 1 - leading[0])]


def _through(values: Floats, layer: Floats) -> Floats:
    return values @ layer[:-1] + layer[-1]


def _back(at_output: Floats, values: Floats, layer: Floats, gradient: Floats) -> Floats:
    """Add to the `gradient` of a layer that was fed `values`; return the gradient at those."""
    gradient[:-1] += values.T @ at_output
    gradient[-1] += np.ones(len(values)) @ at_output
    return at_output @ layer[:-1].T
