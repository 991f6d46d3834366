import pytest

from vpsvm.host.workflows import ready
from vpsvm.trainer import InputError
from vpsvm.trainer.training.ready_data import RECORDS, read_database


def test_only_missing_databases_are_fetched_and_a_failure_writes_nothing(tmp_path, monkeypatch):
    fetched = {}
    monkeypatch.setattr(
        ready, "fetch_database", lambda name, _, records: fetched.update({name: records})
    )
    (tmp_path / "vfdb").mkdir()
    with pytest.raises(InputError, match="vpsvm fetch mitdb"):
        ready.rebuild_ready_ecg(tmp_path, tmp_path / "ecg.json")
    assert fetched == {name: records for name, records in RECORDS.items() if name != "vfdb"}
    assert not (tmp_path / "ecg.json").exists()


def test_no_record_of_ds2_is_read(data):
    names = {recording.name for recording in read_database(data, "mitdb")}
    assert len(names) == 22
    assert names.isdisjoint({"100", "105", "200", "202", "232", "233"})
