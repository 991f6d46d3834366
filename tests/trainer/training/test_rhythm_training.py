"""Training the rhythm part, on small simulated stand-ins for the public databases."""

from dataclasses import replace

import numpy as np
import pytest
import wfdb

from tests.trainer.recipes.rhythms.patients import (
    RATE,
    atrial_fibrillation,
    patient,
    rhythm_model,
    sinus,
    swings,
)
from vpsvm.trainer import InputError
from vpsvm.trainer.training.ready_data import RECORDS
from vpsvm.trainer.training.rhythms import with_rhythms


def write(folder, name, signal, notes=None):
    folder.mkdir(exist_ok=True)
    leads = np.outer(patient(signal)[0].signal[: len(signal) // RATE * RATE], [1.0, -0.5])
    where = {"write_dir": str(folder)}
    wfdb.wrsamp(name, RATE, ["mV"] * 2, ["I", "II"], leads, fmt=["16"] * 2, **where)
    if notes:
        samples, symbols = RATE * np.array(list(notes)), ["+"] * len(notes)
        wfdb.wrann(name, "atr", samples, symbols, aux_note=list(notes.values()), **where)


def test_rhythms_are_learned_from_the_folders_that_fetch_makes(tmp_path, monkeypatch):
    for name, records in {"mitdb": "101", "svdb": None, "cinc2017": None}.items():
        monkeypatch.setitem(RECORDS, name, records)
    calm = sinus(24)
    write(tmp_path / "mitdb", "101", calm)
    for seed, name in enumerate(("bw", "em", "ma")):
        write(tmp_path / "nstdb", name, np.random.default_rng(seed).normal(size=len(calm)))
    write(tmp_path / "svdb", "800", calm)
    write(tmp_path / "vfdb", "418", np.append(calm, swings(90)), {0: "(N", 24: "(VF"})
    write(tmp_path / "cinc2017", "A00001", atrial_fibrillation(60))
    write(tmp_path / "cinc2017", "A00002", calm)
    (tmp_path / "cinc2017" / "REFERENCE.csv").write_text("A00001,A\nA00002,N\n")
    plain = replace(rhythm_model(), front_end=replace(rhythm_model().front_end, rhythms=None))

    model = with_rhythms(plain, tmp_path)
    recording, _ = patient(atrial_fibrillation(25), sinus(80), swings(12, frequency=5.5))
    changes = model.front_end.rhythms.follow(model.front_end.observe(recording, model.predict))
    assert changes.labels.tolist() == ["AF", "none", "VF"]


def test_a_missing_database_is_named_with_its_command(tmp_path):
    with pytest.raises(InputError, match="vpsvm fetch nstdb"):
        with_rhythms(rhythm_model(), tmp_path)
