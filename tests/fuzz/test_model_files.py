"""Damages released model files at random. VPSVM_FUZZ_SECONDS makes the run long and unseeded."""

import json
import os
import random
import time
from contextlib import suppress

import numpy as np
import pytest

from tests.test_released_models import MODELS, probe
from vpsvm.codegen import generate
from vpsvm.host.reporting.descriptions import front_table, model_facts
from vpsvm.trainer import InputError, Model, cut_windows
from vpsvm.trainer.model.file import decode_model

ODD_VALUES = (
    *(None, True, "", "x", "*/\0", [], {}, [[]], [None], ["N"], {"a": 1}),
    *(0, 1, -1, 2, 63, 65, 2**15, 2**31, 2**64, 10**400),
    *(0.0, 0.5, -0.5, 5e-324, 1e-30, 1e6, 1e30, 1e308, -1e308),
)
SEEDED_RUNS = 400


def change_a_value(text, rng):
    place = document = json.loads(text)
    while True:
        key = rng.choice(list(place) if isinstance(place, dict) else range(len(place)))
        if not (isinstance(place[key], dict | list) and place[key] and rng.random() < 0.9):
            break
        place = place[key]
    if rng.random() < 0.1:
        del place[key]
    else:
        place[key] = rng.choice(ODD_VALUES)
    return json.dumps(document).encode()


def change_bytes(text, rng):
    start = rng.randrange(len(text))
    filling = rng.choice([rng.randbytes(1), b"", b"9", b"e9", b"-", b"99999"])
    return text[:start] + filling + text[start + rng.choice([0, 1, 1, 40]) :]


def use(path, source):
    model = Model.load(path)
    assert decode_model(model.to_json().encode(), Model).labels == model.labels
    model_facts(model)
    front_table(model)
    for arithmetic in ("f32", "q15"):
        with suppress(InputError):
            generate(model, arithmetic=arithmetic)
    assert np.isfinite(model.scores(cut_windows(model, [source]).windows)).all()


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_damaged_model_is_refused_or_works(tmp_path):
    seconds = float(os.environ.get("VPSVM_FUZZ_SECONDS", 0))
    samples = [(path.read_bytes(), probe(Model.load(path))) for path in MODELS]
    rng, deadline = random.Random(None if seconds else 0), time.monotonic() + seconds
    path, runs, refused = tmp_path / "damaged.json", 0, 0
    while runs < SEEDED_RUNS or time.monotonic() < deadline:
        text, source = rng.choice(samples)
        path.write_bytes(rng.choice([change_a_value] * 3 + [change_bytes])(text, rng))
        try:
            use(path, source)
        except InputError:
            refused += 1
        runs += 1
    assert runs / 3 < refused < runs
