import numpy as np
import pytest

from vpsvm.trainer.evaluation.scoring import Evaluation, score_labels


def test_rates_of_a_worked_example():
    truth, predicted, groups = (np.array(list(text)) for text in ("NNNNVV", "NNVVVN", "aaabbb"))
    evaluation = score_labels(truth, predicted, ("N", "S", "V"), groups)
    result = evaluation.to_dict()
    assert (result["n"], result["accuracy"], result["balanced_accuracy"]) == (6, 0.5, 0.5)
    assert result["classes"]["V"] == pytest.approx(
        {"support": 2, "sensitivity": 0.5, "positive_predictivity": 1 / 3, "f1": 0.4}
    )
    assert result["classes"]["S"]["sensitivity"] is None
    assert result["records"]["b"]["confusion"] == [[0, 0, 1], [0, 0, 0], [1, 0, 1]]
    assert Evaluation.from_dict(result).to_dict() == result
