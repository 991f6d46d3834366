"""Runs many fits side by side: on this machine with joblib, or on a Dask cluster."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager

import numpy as np
from joblib import Parallel, delayed

from vpsvm.trainer.evaluation.folds import Fold
from vpsvm.trainer.evaluation.scoring import score_labels
from vpsvm.trainer.support.cluster import as_finished, connect
from vpsvm.trainer.svm.classifier import decide
from vpsvm.trainer.training.problem import Parameters, Problem

Confusion = list[list[int]]
Fits = Mapping[str, tuple[Parameters, Fold]]
Runner = Callable[[Fits], Iterator[tuple[str, Confusion]]]
"""Yields the key and the validation result of each fit as it finishes."""


@contextmanager
def workers(problem: Problem, jobs: int, scheduler: str | None) -> Iterator[Runner]:
    """Yield a runner with `jobs` processes (-1: one a core), or the cluster at `scheduler`."""
    if scheduler is not None:
        with _cluster(problem, scheduler) as runner:
            yield runner
        return
    with Parallel(jobs, return_as="generator_unordered", batch_size=1) as parallel:
        yield lambda fits: parallel(delayed(_fit)(problem, key, *fit) for key, fit in fits.items())


@contextmanager
def _cluster(problem: Problem, scheduler: str) -> Iterator[Runner]:
    with connect(scheduler) as client:
        # Unlike scattered data, a task's result is rebuilt when the worker that held it is lost.
        shared = client.submit(_same, problem, pure=False)
        yield lambda fits: as_finished(
            client,
            [client.submit(_fit, shared, key, *fit) for key, fit in fits.items()],
            "Start one and run this again: finished fits are kept.",
        )


def _same(problem: Problem) -> Problem:
    return problem


def _fit(problem: Problem, key: str, parameters: Parameters, fold: Fold) -> tuple[str, Confusion]:
    predicted = np.array(problem.labels)[decide(problem.held_out_scores(parameters, fold))]
    truth = problem.rows.required_labels()[fold.validation]
    return key, score_labels(truth, predicted, problem.labels).confusion.tolist()
