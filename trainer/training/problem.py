"""A front end with its training windows: all that a fit needs but the parameters."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import msgspec
import numpy as np

from vpsvm.trainer.augmentation.rows import generate_rows
from vpsvm.trainer.data.dataset import Dataset
from vpsvm.trainer.data.recording import Recording
from vpsvm.trainer.evaluation.folds import Fold, split
from vpsvm.trainer.evaluation.protocols import Protocol, select
from vpsvm.trainer.model.sources import Sources, conformed, default_recipe
from vpsvm.trainer.model.trained import Model
from vpsvm.trainer.recipes import front_end_class
from vpsvm.trainer.recipes.base import FrontEnd, RecipeOptions, RecordingFrontEnd
from vpsvm.trainer.support.arrays import Arithmetic, Floats
from vpsvm.trainer.support.errors import InputError, require
from vpsvm.trainer.support.limits import MAX_CLASSES, MAX_WINDOW_LENGTH, require_within
from vpsvm.trainer.support.progress import listening, log, muted, track
from vpsvm.trainer.svm.calibration import calibrate
from vpsvm.trainer.svm.estimator import VPSVC
from vpsvm.trainer.svm.selection.committee import Folds
from vpsvm.trainer.svm.selection.fitting import Guidance
from vpsvm.trainer.svm.views.quantiser import Quantiser
from vpsvm.trainer.training.view_choice import Parameters as Parameters
from vpsvm.trainer.training.view_choice import (
    check_rows,
    completed,
    describe_choice,
    spreading,
    uses_views,
    wanted_view,
)

# The choice of view has a closed form for held-out rows, so more folds cost it nothing.
_VIEW_FOLDS = 10
_SPOILED_ROWS = 200


@dataclass(frozen=True, eq=False)
class Problem:
    """What stays the same while parameters are tried."""

    front_end: FrontEnd[Any]
    rows: Dataset
    labels: tuple[str, ...]
    seed: int = 0
    augment: str | None = None
    arithmetic: Arithmetic = "f32"
    jobs: int = 1
    scheduler: str | None = None
    """Where the choice of view runs: in `jobs` threads, or on this Dask cluster."""
    faults: Mapping[str, Floats] = field(default_factory=dict)
    """Windows that a failing sensor would give, by the kind of its fault."""

    @staticmethod
    def of(front_end: FrontEnd[Any], sources: Sources, protocol: Protocol, seed: int) -> "Problem":
        """Cut the training windows that the protocol counts."""
        ready, rng = list(conformed(front_end, sources)), np.random.default_rng(seed)
        name = sources[0].name if len(sources) == 1 else "the training data"
        rows = replace(front_end.training_windows(ready, rng), name=name)
        rows = select(rows, ready, protocol, rng, training=True)

        labels = _ordered(np.unique(rows.required_labels()).tolist())
        place = f"{name}, column {rows.label_column}" if rows.label_column else name
        require(
            len(labels) > 1,
            f"{place} has {f'only one class, {labels[0]!r}' if labels else 'no labelled window'}. "
            "Training needs examples of two or more classes. "
            "To learn from healthy data alone, add --one-class.",
        )
        remedy = "Is the right column taken as the label?"
        require_within(len(labels), MAX_CLASSES, f"{place} has {{}} classes", remedy)
        if not np.ptp(rows.windows, axis=0).any():
            log.warning(f"every window of {name} is the same, so the model can only guess.")
        faults = front_end.spoiled_windows(ready, rows, _SPOILED_ROWS, rng)
        return Problem(front_end, rows, labels, seed, faults=faults)

    def fit(self, parameters: Parameters) -> Model:
        """Train on all rows. The recipe's own defaults fill in for missing parameters."""
        layout, rows = self.front_end.layout, self._augmented_rows()
        chosen = completed(self.front_end.estimator_defaults, parameters)
        index_of = {label: index for index, label in enumerate(self.labels)}
        estimator = VPSVC(
            **chosen, n_channels=layout.channels, n_extras=layout.extras, random_state=self.seed
        )
        if isinstance(weights := estimator.class_weight, dict):
            unknown = set(parameters.get("class_weight", ())) - set(self.labels)
            require(not unknown, f"class_weight names {sorted(unknown)}, which are no labels.")
            estimator.class_weight = {index_of[key]: weights.get(key, 1) for key in self.labels}

        found, positions = np.unique(rows.required_labels(), return_inverse=True)
        classes = np.array([index_of[label] for label in found])[positions]
        with spreading(self.jobs, self.scheduler if uses_views(chosen) else None) as spread:
            guidance = Guidance(
                quantiser=self._quantiser(),
                views=self.front_end.views,
                folds=self._view_folds,
                spread=spread,
            )
            classifier = estimator._fit(rows.windows, classes, rows.weights, guidance).classifier_
        provenance = {
            "parameters": msgspec.to_builtins(chosen, enc_hook=np.generic.item),
            "rows": len(rows),
        }
        if accuracies := estimator.view_scores_:
            log.info(describe_choice(classifier, accuracies))
            provenance["view_scores"] = {
                name: round(value, 4) for name, value in accuracies.items()
            }
        return Model(
            front_end=self.front_end,
            classifier=classifier,
            labels=self.labels,
            calibration=calibrate(classifier, rows.windows),
            arithmetic=self.arithmetic,
            provenance=provenance,
        )

    def folds(self, count: int = 4) -> list[Fold]:
        """Split the rows so that no record, group or stretch of signal is on both sides."""
        front_end = self.front_end
        span = (
            front_end.span if isinstance(front_end, RecordingFrontEnd) else front_end.layout.length
        )
        return split(self.rows, count, span, self.seed)

    def held_out_scores(self, parameters: Parameters, fold: Fold) -> Floats:
        """Train on one side of the fold, augmenting from it alone, and score the other."""
        with listening(None), muted():
            model = replace(self, rows=self.rows.take(fold.training)).fit(parameters)
        return model.scores(self.rows.windows[fold.validation])

    def cross_validate(self, parameters: Parameters) -> tuple[Dataset, Floats]:
        """Return every real row, and its scores from a model that never saw it."""
        folds = self.folds()
        scores = [self.held_out_scores(parameters, fold) for fold in track(folds, "Validating")]
        held_out = np.concatenate([fold.validation for fold in folds])
        order = np.argsort(held_out)
        return self.rows.take(held_out[order]), np.concatenate(scores)[order]

    def _view_folds(self) -> Folds:
        """Where no split leaves every class to train on, rows are left out one at a time."""
        try:
            return [(fold.training, fold.validation) for fold in self.folds(_VIEW_FOLDS)]
        except InputError:
            log.warning(
                "Too few groups hold each class to validate by them, which flatters a view."
            )
            return []

    def _quantiser(self) -> Quantiser | None:
        """Return the counts that the front end itself makes, if it does."""
        layout, scale = self.front_end.layout, self.front_end.input_scale
        return Quantiser.of_scale(scale, layout) if scale else None

    def _augmented_rows(self) -> Dataset:
        if self.augment is None:
            return self.rows
        made = generate_rows(self.rows, self.augment, seed=self.seed, layout=self.front_end.layout)
        return Dataset.join([self.rows, made])


def pose_problem(
    sources: Sources,
    recipe: str | None,
    options: RecipeOptions,
    protocol: Protocol,
    seed: int,
    parameters: Parameters | None = None,
) -> Problem:
    """Design the front end for this data and these parameters, and cut its training windows."""
    if parameters is None:
        parameters = {"view": None}
    problem = Problem.of(
        design_front_end(sources, recipe, options, parameters), sources, protocol, seed
    )
    if uses_views(completed(problem.front_end.estimator_defaults, parameters)):
        check_rows(problem.front_end, problem.rows)
    return problem


def design_front_end(
    sources: Sources, recipe: str | None, options: RecipeOptions, parameters: Parameters
) -> FrontEnd[Any]:
    """Return the recipe's front end for this data, if it takes such data and these options."""
    kind = front_end_class(recipe or default_recipe(sources))
    for name, value in asdict(options).items():
        flag = "--" + name.replace("_", "-")
        require(value is None or name in kind.accepts, f"The recipe {kind.recipe} has no {flag}.")
    takes_recordings = issubclass(kind, RecordingFrontEnd)
    for source in sources:
        require(
            isinstance(source, Recording) == takes_recordings,
            f"The recipe {kind.recipe} takes {'recordings' if takes_recordings else 'tables'}, "
            f"and {source.name} is none. Choose another --recipe.",
        )

    front_end = kind.design(sources, replace(options, view=wanted_view(parameters)))
    inputs = front_end.layout.inputs
    require_within(inputs, MAX_WINDOW_LENGTH, "A window has {} values", "Use shorter windows.")
    return front_end


def _ordered(labels: list[str]) -> tuple[str, ...]:
    """Sort by value if all labels are numbers, so that 2 comes before 10."""
    try:
        return tuple(sorted(labels, key=float))
    except ValueError:
        return tuple(labels)
