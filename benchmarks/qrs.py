"""The recipe `qrs` on MIT-BIH under both protocols, beside scikit-learn's SVC."""

import numpy as np
from sklearn.svm import SVC

from benchmarks.common import DATA, print_table
from vpsvm.trainer.data.reading import ReadOptions
from vpsvm.trainer.evaluation.protocols import Protocol
from vpsvm.trainer.evaluation.scoring import Evaluation, score_labels
from vpsvm.trainer.evaluation.windows import score_windows, scored_windows
from vpsvm.trainer.model.sources import Sources, read_for_training
from vpsvm.trainer.recipes.base import RecipeOptions
from vpsvm.trainer.training.problem import pose_problem


def compare(
    training: Sources, test: Sources, protocol: Protocol, seed: int
) -> dict[str, tuple[Evaluation, int]]:
    """Return the scores and the number of centres of each method."""
    problem = pose_problem(training, "qrs", RecipeOptions(), protocol, seed)
    model = problem.fit({})
    rows = scored_windows(model, test, protocol, seed)
    real = problem.rows.take(~np.asarray(problem.rows.synthetic))
    svc = SVC().fit(real.windows, real.labels)
    peer = score_labels(rows.required_labels(), svc.predict(rows.windows), model.labels)
    return {
        "vpsvm": (score_windows(model, rows), len(model.classifier.centers)),
        "SVC": (peer, len(svc.support_)),
    }


def main() -> None:
    training, test = (
        read_for_training(DATA / "mitdb", "qrs", ReadOptions(records=records))
        for records in ("ds1", "ds2")
    )
    draws = [compare(training, test, "balanced", seed) for seed in range(5)]
    rows = []
    for method, (evaluation, centers) in compare(training, test, "veb", 0).items():
        balanced = [100 * draw[method][0].accuracy for draw in draws]
        veb = evaluation.classes["V"]
        rates = veb.sensitivity, veb.positive_predictivity
        rows.append(
            [
                method,
                f"{np.mean(balanced):.2f} ({min(balanced):.1f} to {max(balanced):.1f})",
                " / ".join(f"{100 * (rate or 0):.1f}" for rate in rates),
                f"{veb.f1:.3f}",
                f"{centers:,}",
            ]
        )
    print_table(["", "balanced accuracy, %", "VEB Se / +P, %", "VEB F1", "centres"], rows)


if __name__ == "__main__":
    main()
