from types import SimpleNamespace

import numpy as np
import pytest

from tests.sensors import gaits
from vpsvm.host import deploy
from vpsvm.host.reporting.verdicts import model_verdict
from vpsvm.trainer import Evaluation, train


def verdict(confusion, **changes):
    evaluation = Evaluation(("N", "V"), np.array(confusion))
    usual = {"scored_on": "test data", "simulated": False, "warnings": ()}
    return model_verdict(SimpleNamespace(evaluation=evaluation, **usual | changes))


@pytest.mark.parametrize(
    ("confusion", "changes", "tone"),
    [
        ([[98, 2], [3, 97]], {}, "good"),
        ([[63, 37], [37, 63]], {}, "bad"),
        ([[990, 0], [10, 0]], {}, "bad"),
        ([[970, 20], [1, 9]], {}, "warning"),
        ([[99, 1], [0, 0]], {}, "warning"),
        ([[5, 0], [0, 5]], {}, "warning"),
        ([[98, 2], [3, 97]], {"scored_on": "training data"}, "warning"),
        ([[98, 2], [3, 97]], {"warnings": ("The sets share a record.",)}, "warning"),
    ],
    ids=["good", "63%", "one label", "rare class", "untested", "few", "seen", "warned"],
)
def test_only_a_clean_test_of_every_class_is_green(confusion, changes, tone):
    assert verdict(confusion, **changes).tone == tone


def test_a_split_by_time_is_on_the_page(tmp_path):
    recording = gaits(rounds=3)
    model = train(recording, n_basis=4, n_centers=4, max_iter=5)
    results = deploy(model, tmp_path, recording, held_out=False)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert results.validation.passed
    assert "one recording only; validating by time" in page
    assert 'class="verdict good"' not in page
