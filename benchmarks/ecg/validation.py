"""Cross-validation over the records of DS1, by which every setting was chosen."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from benchmarks.common import print_table
from benchmarks.ecg.subjects import noisy, pooled, rates, recordings, streamed
from vpsvm.trainer.data.resampling import resample
from vpsvm.trainer.evaluation.windows import evaluate
from vpsvm.trainer.recipes.base import RecipeOptions
from vpsvm.trainer.training.problem import pose_problem

# Each fold holds a like share of the ventricular beats.
FOLDS = (
    "101,109,114,118,208,220",
    "112,124,203,209,215",
    "106,108,115,205,223,230",
    "116,119,122,201,207",
)
LEADS_SWAPPED = "114"


def main() -> None:
    problem = pose_problem(recordings("ds1"), "ecg", RecipeOptions(), "veb", seed=0)
    scores = defaultdict(list)
    for fold in FOLDS:
        names, held_out = fold.split(","), recordings(fold)
        others = problem.rows.take(~np.isin(problem.rows.groups, names))
        model = replace(problem, rows=others).fit({})
        second = [recordings(n, channel="0" if n == LEADS_SWAPPED else "1")[0] for n in names]
        for condition, sources in {
            "as recorded": held_out,
            "the second lead, through 128 Hz": [resample(source, 128) for source in second],
            "electrode motion": list(map(noisy("electrode motion"), held_out)),
        }.items():
            scores[condition, "annotated"].append(evaluate(model, sources).classes["V"])
            scores[condition, "stream"].append(streamed(model, sources).score.classes["V"])
    rows = [[*key, *rates(pooled(folds))] for key, folds in scores.items()]
    print_table(["DS1, held out", "beats", "Se, %", "+P, %", "F1"], rows)
