"""The space in which a person's recordings lie close, learned from a gallery's own people."""

from collections.abc import Mapping, Sequence

import numpy as np

from vpsvm.trainer.support.arrays import Floats

_SHRINKAGE = 0.003


def whitener(people: Sequence[Sequence[Floats]]) -> Floats:
    """Return the matrix that shrinks the directions in which one person's rows vary.

    `people` holds, for each person, an array of rows for each recording. This is the metric of
    linear discriminant analysis, with what changes between recordings counted in full, because
    that is what parts a query from its enrolment.
    """
    within = np.mean([np.cov(rows, rowvar=False) for person in people for rows in person], axis=0)
    means = [np.array([rows.mean(axis=0, dtype=float) for rows in person]) for person in people]
    drifts = np.concatenate([person - person.mean(axis=0) for person in means])
    scatter = within + drifts.T @ drifts / max(len(drifts) - len(people), 1)
    ridge = _SHRINKAGE * np.trace(scatter) / len(scatter) + 1e-12
    return np.linalg.inv(np.linalg.cholesky(scatter + ridge * np.eye(len(scatter)))).T


class CosineIndex:
    """Finds how far some rows are from each person's nearest recording, by their whitened means."""

    def __init__(self, people: Mapping[str, Sequence[Floats]], *, centred: bool = False) -> None:
        """With `centred`, angles are seen from the gallery's mean, for rows with no true zero."""
        self.whitening = whitener(list(people.values()))
        recordings = [rows for own in people.values() for rows in own]
        means = np.array([rows.mean(axis=0, dtype=float) for rows in recordings])
        self._origin = means.mean(axis=0) if centred else 0.0
        self._directions = self._direction(means)
        self._people = list(people)
        self._starts = np.cumsum([0, *map(len, people.values())])[:-1]

    def distances(self, rows: Floats) -> dict[str, float]:
        """Return one minus the cosine, by person."""
        cosines = self._directions @ self._direction(rows.mean(axis=0, dtype=float))
        nearest = np.maximum(1 - np.maximum.reduceat(cosines, self._starts), 0)
        return dict(zip(self._people, nearest.tolist(), strict=True))

    def _direction(self, means: Floats) -> Floats:
        whitened = (means - self._origin) @ self.whitening
        return whitened / np.maximum(np.linalg.norm(whitened, axis=-1, keepdims=True), 1e-12)
