"""From windows to a `Classifier` with views: offer features, select a few, fit the kernel."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from vpsvm.trainer.support.arrays import Floats, Ints
from vpsvm.trainer.svm.bases import empty_basis
from vpsvm.trainer.svm.classifier import Classifier
from vpsvm.trainer.svm.fitting import fit_classifier
from vpsvm.trainer.svm.layout import Layout
from vpsvm.trainer.svm.settings import Settings
from vpsvm.trainer.svm.views import VIEWS
from vpsvm.trainer.svm.views.combined import Views
from vpsvm.trainer.svm.views.quantiser import Quantiser

_MAX_FEATURES = 64


@dataclass(frozen=True, kw_only=True)
class Guidance:
    """What a recipe knows of its windows, beyond their numbers."""

    quantiser: Quantiser | None = None
    """The counts that the recipe itself makes."""
    views: Collection[str] | None = None
    """Those that "auto" may choose from. None allows all."""


def fit_views(
    windows: Floats,
    classes: Ints,
    importance: Floats,
    settings: Settings,
    guidance: Guidance,
    rng: np.random.Generator,
) -> Classifier:
    """Fit windows of class indices `classes`, each with a positive factor on `C`."""
    names = guidance.views or VIEWS if settings.view == "auto" else str(settings.view).split("+")
    offered = Views.design(windows, settings.layout, names, guidance.quantiser)
    features = offered(windows).astype(np.float64)
    means = np.array([features[classes == label].mean(axis=0) for label in np.unique(classes)])
    views = offered.keep(
        np.argsort(-means.std(axis=0) / (features.std(axis=0) + 1))[:_MAX_FEATURES]
    )

    scalars = replace(settings, layout=Layout(1, 1, views.width), n_basis=1)
    rows = np.pad(views(windows).astype(np.float64), [(0, 0), (1, 0)])
    fitted = fit_classifier(rows, classes, importance, scalars, rng)
    return replace(
        fitted,
        layout=settings.layout,
        basis=empty_basis(settings.layout.length),
        offset=fitted.offset[1:],
        scale=fitted.scale[1:],
        centers=fitted.centers[:, 1:],
        views=views,
    )
