"""Labels go to disk so that `train` reads back the very same ones."""

import numpy as np
import pytest

from vpsvm.host.workflows.labelling import Conflict, Label, LabelFile, events_path
from vpsvm.trainer.data.reading import open_recordings
from vpsvm.trainer.support.errors import InputError

RANGES = [Label(0, 7, '=a, "b"'), Label(7, 8, "größe"), Label(1501, 3000, "7")]
INSTANTS = [Label(1000, 1001, "N"), Label(2999, 3000, "V")]


def label_file(folder, rate=100, first=0):
    path = folder / "take.csv"
    rows = np.column_stack([first + np.arange(3000) / rate, np.sin(np.arange(3000))])
    np.savetxt(path, rows, delimiter=",", header="time,x", comments="")
    return LabelFile(events_path(path), lambda: open_recordings(path)[0])


def as_train_reads(folder):
    return Label.all_of(open_recordings(folder / "take.csv")[0].events)


@pytest.mark.parametrize("labels", [RANGES, INSTANTS])
@pytest.mark.parametrize(("rate", "first"), [(360, 0), (0.1, 0), (44100, 0), (100, 5)])
def test_labels_come_back_to_the_sample(labels, rate, first, tmp_path):
    file = label_file(tmp_path, rate, first)
    edit = file.edit(None, [], labels)
    assert (as_train_reads(tmp_path), edit.merged, edit.backup) == (labels, False, None)
    file.edit(edit.version, labels, [])
    assert as_train_reads(tmp_path) == []


def test_somebody_elses_edit_is_kept(tmp_path):
    file = label_file(tmp_path)
    seen = file.edit(None, [], [Label(0, 100, "a")]).version
    theirs = "start,end,label,comment\n0,1.5,a,longer\n5,6,b,\n"
    file.path.write_text(theirs)
    with pytest.raises(Conflict):
        file.edit(seen, [Label(0, 100, "a")], [])
    assert file.path.read_text() == theirs
    edit = file.edit(seen, [], [Label(900, 1000, "c")])
    assert as_train_reads(tmp_path) == [(0, 150, "a"), (500, 600, "b"), (900, 1000, "c")]
    assert (edit.merged, edit.backup.read_text()) == (True, theirs)


def test_a_file_that_cannot_be_read_is_left_alone(tmp_path):
    file = label_file(tmp_path)
    file.path.write_text("start,end,label\n2,1,half an edit")
    with pytest.raises(InputError, match="ends before it starts"):
        file.edit(None, [], INSTANTS)
    assert file.path.read_text().endswith("half an edit")


@pytest.mark.parametrize(
    "label",
    [*((0, 9, name) for name in ("", " a", "a\nb", "nan", "1.0", "x" * 300)), (9, 3001, "a")],
)
def test_what_would_not_come_back_is_refused(label, tmp_path):
    file = label_file(tmp_path)
    with pytest.raises(InputError, match="label"):
        file.edit(None, [], [Label(*label)])
    assert not file.path.exists()
