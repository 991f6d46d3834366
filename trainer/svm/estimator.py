"""The scikit-learn face of the VP-SVM."""

from collections.abc import Iterator
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.model_selection import StratifiedKFold
from sklearn.utils import check_random_state
from sklearn.utils.class_weight import compute_class_weight
from sklearn.utils.metaestimators import available_if
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data
from threadpoolctl import threadpool_limits

from vpsvm.trainer.support.arrays import Floats, Ints
from vpsvm.trainer.support.errors import require
from vpsvm.trainer.svm.bases import Features
from vpsvm.trainer.svm.classifier import Classifier, decide
from vpsvm.trainer.svm.fitting import fit_classifier
from vpsvm.trainer.svm.probabilities import fit_sharpness, probabilities
from vpsvm.trainer.svm.selection.fitting import Guidance, fit_views
from vpsvm.trainer.svm.settings import Settings, check_parameters, selects

_PRECISIONS = [np.float64, np.float32]
_CALIBRATION_FOLDS = 5


class VPSVC(ClassifierMixin, BaseEstimator):
    """A support vector classifier on Hermite functions whose dilation and shift it learns.

    Windows are centred and scaled inside the model, so they need no scaler in front. Where
    `n_basis`, `C` or `gamma` is None, it is chosen from the data: by leave-one-out on up to 400
    rows, and otherwise from the windows' variance and their number. With a `view`, it selects
    features of a sliding bank of Hermite functions, or of the spectrum, instead.

    Parameters
    ----------
    n_basis : int or None
        Hermite functions per channel: at most 64, and never more than a window has samples.
    n_centers : int or "all"
        The budget of kernel centres, shared by all classes and learned. With "all", or with no
        more rows than the budget, every training window is a centre.
    basis : "sampled" or "discrete"
        Least squares on every sample, or Gauss-Hermite quadrature on a few: faster on a chip.
    kernel : "rbf", "linear", "poly" or "auto"
        With views, "auto" is linear unless cross-validation finds an RBF better. Else it is "rbf".
    features : "coefficients", "lowpass" or "highpass"
        What the kernel sees: the expansion, the smoothed window, or what the basis leaves out.
    solver : "lbfgs" or "sgd"
        Quasi-Newton on the squared hinge, or stochastic subgradients of the hinge.
    C : float or None
        The cost of a margin error.
    gamma : float or None
        The kernel's inverse width, for features whose variances sum to 1.
    degree, coef0 : int, float
        Of the polynomial kernel.
    alpha : float
        The weight of the mean relative projection error, beside the mean loss.
    relevance : float
        Above 0, also learn a scale for each feature; its logarithm gets a normal prior with this
        standard deviation. It costs nothing on the device.
    n_channels, n_extras : int
        A row holds each channel's samples in turn, then `n_extras` scalar features.
    class_weight : dict, "balanced" or None
        Multiplies `C` for each class.
    max_iter : int or None
        Steps of the solver. None means 80 for "lbfgs" (10 with views) and 1500 for "sgd".
    random_state : int, RandomState or None
    view : "auto", "aligned", "bank", "spectrum" or None
        What turns a window into features. Names may be joined by "+", and "auto" chooses by
        cross-validation. None is "aligned", to which `n_basis`, `basis` and `features` belong.
    n_features : int or None
        The most features to take from the views. None means 128, or more for much data.
    max_cycles : int or None
        Roughly the most Cortex-M4 cycles for those features. None means 280 for each input.
    probability : bool
        Whether to calibrate `predict_proba`, which takes five more fits.

    Attributes
    ----------
    classes_ : ndarray of shape (classes,)
    classifier_ : Classifier
        The basis, scaling, centres and weights.
    n_iter_ : int
        The most steps that the solver was allowed.
    view_scores_ : dict
        The cross-validated accuracy of each view and pair of views that was tried.
    """

    # For estimators that were pickled before these were parameters.
    view: str | None = None
    n_features: int | None = None
    max_cycles: int | None = None
    probability: bool = False

    def __init__(
        self,
        n_basis: int | None = None,
        n_centers: int | Literal["all"] = 32,
        *,
        basis: str = "sampled",
        kernel: str = "rbf",
        features: Features = "coefficients",
        solver: str = "lbfgs",
        C: float | None = None,
        gamma: float | None = None,
        degree: int = 3,
        coef0: float = 1.0,
        alpha: float = 0.3,
        relevance: float = 0.0,
        n_channels: int = 1,
        n_extras: int = 0,
        class_weight: dict[Any, float] | Literal["balanced"] | None = None,
        max_iter: int | None = None,
        random_state: int | np.random.RandomState | None = None,
        view: str | None = None,
        n_features: int | None = None,
        max_cycles: int | None = None,
        probability: bool = False,
    ) -> None:
        self.n_basis = n_basis
        self.n_centers = n_centers
        self.basis = basis
        self.kernel = kernel
        self.features = features
        self.solver = solver
        self.C = C
        self.gamma = gamma
        self.degree = degree
        self.coef0 = coef0
        self.alpha = alpha
        self.relevance = relevance
        self.n_channels = n_channels
        self.n_extras = n_extras
        self.class_weight = class_weight
        self.max_iter = max_iter
        self.random_state = random_state
        self.view = view
        self.n_features = n_features
        self.max_cycles = max_cycles
        self.probability = probability

    def fit(self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Learn from windows and their labels.

        Parameters
        ----------
        X : array, shape (rows, inputs), in any unit
            Each channel's samples in turn, then the scalar features.
        y : array, shape (rows,)
            Labels.
        sample_weight : array, shape (rows,), or None
            Multiplies `C` for each row.
        """
        return self._fit(X, y, sample_weight, Guidance())

    def _fit(
        self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None, guidance: Guidance
    ) -> Self:
        check_parameters(self.get_params())
        windows, labels = validate_data(self, X, y, dtype=_PRECISIONS)
        check_classification_targets(labels)
        self.classes_, classes = np.unique(labels, return_inverse=True)
        require(len(self.classes_) > 1, "training needs two or more classes, but got 1 class")

        weights = (
            np.ones(len(windows)) if sample_weight is None else np.asarray(sample_weight, float)
        )
        require(
            weights.shape == classes.shape and np.all((weights >= 0) & (weights < np.inf)),
            "sample_weight must hold one finite, non-negative number for each row",
        )
        by_class = compute_class_weight(self.class_weight, classes=self.classes_, y=labels)
        weights = weights * by_class[classes]
        require(
            np.bincount(classes, weights).min() > 0,
            "every class needs weight, but all the sample weights of one class are zero",
        )
        if not weights.all():
            windows, classes, weights = (a[weights > 0] for a in (windows, classes, weights))

        settings = Settings.of(self.get_params(), windows.shape[1])
        self.n_iter_ = settings.iterations
        rng = np.random.default_rng(check_random_state(self.random_state).randint(2**31 - 1))

        def fit(rows: Ints | slice, guidance: Guidance) -> tuple[Classifier, dict[str, float]]:
            data = windows[rows], classes[rows], weights[rows]
            if selects(settings.view):
                return fit_views(*data, settings, guidance, rng)
            return fit_classifier(*data, settings, rng), {}

        # The matrices are small: more threads would be slower, and would change the rounding.
        with threadpool_limits(1):
            self.classifier_, self.view_scores_ = fit(slice(None), guidance)
            if self.probability:
                scores = np.empty((len(classes), len(self.classifier_.bias)))
                for training, held_out in _calibration_folds(classes):
                    scores[held_out] = fit(training, Guidance())[0].scores(windows[held_out])
                self.sharpness_ = fit_sharpness(scores, classes)
        return self

    def decision_function(self, X: ArrayLike) -> Floats:
        """Return scores: shape (rows,), positive for `classes_[1]`, or (rows, classes).

        Parameters
        ----------
        X : array, shape (rows, inputs), in the unit of training
        """
        scores = self._scores(X)
        return scores[:, 0] if scores.shape[1] == 1 else scores

    def predict(self, X: ArrayLike) -> NDArray[Any]:
        """Return the label of each window.

        Parameters
        ----------
        X : array, shape (rows, inputs), in the unit of training
        """
        chosen = decide(self._scores(X))
        return self.classes_[chosen]

    @available_if(lambda self: self.probability)  # type: ignore[untyped-decorator]
    def predict_proba(self, X: ArrayLike) -> Floats:
        """Return the probability of each class, in shape (rows, classes). It needs `probability`.

        Parameters
        ----------
        X : array, shape (rows, inputs), in the unit of training
        """
        check_is_fitted(self, "sharpness_")
        return probabilities(self._scores(X), self.sharpness_)

    def _scores(self, X: ArrayLike) -> Floats:
        check_is_fitted(self)
        return self.classifier_.scores(validate_data(self, X, dtype=_PRECISIONS, reset=False))


def _calibration_folds(classes: Ints) -> Iterator[tuple[Ints, Ints]]:
    rarest = int(np.bincount(classes).min())
    require(rarest > 1, "probability needs two or more examples of every class")
    yield from StratifiedKFold(min(rarest, _CALIBRATION_FOLDS)).split(classes, classes)
