import json
import pickle
from dataclasses import replace

import numpy as np
import pytest

from tests.signals import bump_table
from vpsvm.trainer import InputError, Model, train


@pytest.fixture(scope="module")
def model():
    return train([bump_table(('a "*/\n', "é\\"))], n_basis=3, n_centers=4, max_iter=3)


def test_a_model_reads_back_exactly(model, tmp_path):
    model.save(tmp_path / "m.json")
    loaded, windows = Model.load(tmp_path / "m.json"), bump_table().windows
    assert np.array_equal(loaded.scores(windows), model.scores(windows))
    assert loaded.labels == model.labels
    assert loaded.to_json() == model.to_json()


def test_an_editors_byte_order_mark_and_line_ends_do_no_harm(model, tmp_path):
    (tmp_path / "m.json").write_text(model.to_json(), encoding="utf-8-sig", newline="\r\n")
    assert Model.load(tmp_path / "m.json").to_json() == model.to_json()


def test_a_score_that_overflows_is_an_error(model):
    with pytest.raises(InputError, match="Window 2 is so large"):
        model.scores(np.array([[0.0], [1e308]]) * np.ones(40))


def test_only_a_model_is_replaced(model, tmp_path):
    path = tmp_path / "m.json"
    model.save(path)
    replace(model, arithmetic="q15").save(path)
    assert Model.load(path).arithmetic == "q15"
    path.write_text('{"mine": true}')
    with pytest.raises(InputError, match="not written by vpsvm"):
        model.save(path)
    assert path.read_text() == '{"mine": true}'


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "damaged"),
        (b"[" * 100_000, "damaged"),
        (pickle.dumps({"format": "vpsvm-model"}), "damaged"),
        (b'{"name": "a package"}', "no vpsvm model"),
        (b'{"format": "vpsvm-model", "version": 99}', "format 99, newer.*Upgrade"),
        (b'{"format": "vpsvm-model", "version": 1}', "missing required field"),
    ],
    ids=["empty", "nested", "pickle", "foreign", "newer", "hollow"],
)
def test_other_files_are_refused_by_name(tmp_path, content, cause):
    (tmp_path / "odd.json").write_bytes(content)
    with pytest.raises(InputError, match=rf"odd\.json.*{cause}"):
        Model.load(tmp_path / "odd.json")


@pytest.mark.parametrize(
    ("path", "value", "cause"),
    [
        ("classifier.bias", [float("nan")], "not a finite number"),
        ("classifier.bias", [1.0, 2.0], "bias has shape"),
        ("classifier.centers", [[1.0], [1.0, 2.0]], "rows of centers differ"),
        ("classifier.kernel.gamma", -1, "gamma"),
        ("classifier.kernel.name", "os.system", "none of rbf"),
        ("classifier.basis.length", 10**9, "does not fit"),
        ("front_end.recipe", "..base", "unknown recipe"),
        ("labels", ["same", "same"], "distinct labels"),
        ("labels", ["a", "\ud800"], "damaged"),
        ("calibration.input_peak", -1, "calibration"),
        ("provenance.sources", 7, "sources"),
    ],
)
def test_damage_is_named(model, tmp_path, path, value, cause):
    document = place = json.loads(model.to_json())
    *parents, key = path.split(".")
    for parent in parents:
        place = place[parent]
    place[key] = value
    (tmp_path / "m.json").write_text(json.dumps(document))
    with pytest.raises(InputError, match=cause):
        Model.load(tmp_path / "m.json")
