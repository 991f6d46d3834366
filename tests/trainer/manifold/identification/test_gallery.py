import json

import numpy as np
import pytest

from tests.support import ROOT
from tests.trainer.manifold.recordings import PEOPLE, visit
from vpsvm.trainer import InputError
from vpsvm.trainer.manifold import Gallery, Matcher
from vpsvm.trainer.manifold.identification.signature import describe

RELEASED = ROOT / "tests" / "released" / "gallery-1.json"


@pytest.fixture
def gallery():
    return Gallery.load(RELEASED)


@pytest.mark.parametrize("method", ["fast", "diffusion"])
def test_a_released_gallery_still_knows_its_people_and_takes_another(gallery, method):
    matcher = Matcher(gallery.enrol("Chen", [describe(visit(PEOPLE["Chen"], 0))]), method)
    assert [matcher.identify(visit(seed, 2)).person for seed in PEOPLE.values()] == list(PEOPLE)


def test_signatures_are_still_those_of_version_1(gallery):
    (stored,), fresh = gallery.people["Ada"], describe(visit(PEOPLE["Ada"], 0))
    for old, new, within in ((stored.beats, fresh.beats, 0.02), (stored.frames, fresh.frames, 0.1)):
        assert np.abs(old.mean(axis=0, dtype=float) - new.mean(axis=0, dtype=float)).max() < within


def test_saving_loses_nothing(gallery, tmp_path):
    gallery.save(tmp_path / "copy.json")
    assert json.loads((tmp_path / "copy.json").read_bytes()) == json.loads(RELEASED.read_bytes())


def test_a_recording_is_enrolled_once(gallery):
    assert gallery.enrol("Ada", gallery.people["Ada"]).counts == {"Ada": 1, "Béla": 1}


@pytest.mark.parametrize("name", ["", " ", "a\nb", "x" * 5000])
def test_an_unusable_name_is_refused(gallery, name):
    with pytest.raises(InputError, match="cannot name a person"):
        gallery.enrol(name, gallery.people["Ada"])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 2, "people": 0}, "version 2, from a newer vpsvm"),
        ({"format": "other"}, "not a gallery"),
        ({"people": {"Ada": []}}, "damaged"),
        ({"people": {"Ada": [{"name": "a", "beats": "AAAA", "frames": ""}]}}, "damaged"),
    ],
)
def test_a_file_that_is_no_gallery_of_ours_is_refused(tmp_path, change, message):
    path = tmp_path / "gallery.json"
    path.write_text(json.dumps(json.loads(RELEASED.read_bytes()) | change), encoding="utf-8")
    with pytest.raises(InputError, match=message):
        Gallery.load(path)


def test_another_file_is_not_replaced(gallery, tmp_path):
    path = tmp_path / "notes.json"
    path.write_bytes(b"{}")
    with pytest.raises(InputError, match="not written by vpsvm"):
        gallery.save(path)
    assert path.read_bytes() == b"{}"
