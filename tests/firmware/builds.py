"""Firmware for tests to share. Each kind is built once a process; never change its folder."""

import atexit
import shutil
import tempfile
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from tests.codegen.models import random_model, random_windows
from tests.support import program
from vpsvm.host.boards.analog import AnalogInput
from vpsvm.host.boards.boards import DEFAULT_BOARD
from vpsvm.host.building.firmware import build_firmware
from vpsvm.host.building.options import Standalone
from vpsvm.host.targets.opening import open_target
from vpsvm.trainer.data.recording import Recording
from vpsvm.trainer.recipes.base import RecipeOptions
from vpsvm.trainer.simulation.ecg import simulate_ecg
from vpsvm.trainer.training.pipeline import train

MOTOR_RATE = 200.0
ROUGH = 'rough */ "é"\n; $(x) ${y}'
"""A label that would break C, an ini file or a printed line if it were not escaped."""


def reference_build(arithmetic="f32", toolchain="gcc", board=DEFAULT_BOARD.name):
    """100 samples, 8 functions and 32 centres."""
    return _build(random_model, arithmetic=arithmetic, toolchain=toolchain, board=board)


def motor_build(arithmetic="f32", toolchain="gcc", board=DEFAULT_BOARD.name):
    """A stream of two channels, with stand-alone mode on pins of its own choice."""
    analog = AnalogInput(pins=("A2", "PA0"), gain=0.002, offset=2000)
    standalone = Standalone(analog=analog, normal="smooth")
    return _build(
        motor_model, arithmetic=arithmetic, toolchain=toolchain, board=board, standalone=standalone
    )


def ecg_build(board=DEFAULT_BOARD.name):
    """The heartbeat recipe, with stand-alone mode as it comes."""
    analog = AnalogInput(gain=0.002)
    return _build(ecg_model, toolchain="gcc", board=board, standalone=Standalone(analog=analog))


@cache
def motor_model(**training):
    recordings = [
        Recording(label, motor_signal(6, rough), MOTOR_RATE, ("x", "y"), ("", ""))
        for label, rough in (("smooth", False), ("rough", True))
    ]
    options = RecipeOptions(window=0.32, hop=0.08)
    training |= {"n_basis": 3, "n_centers": 4, "max_iter": 20}
    model = train(recordings, "sliding", options=options, **training)
    return replace(model, labels=tuple(ROUGH if name == "rough" else name for name in model.labels))


@cache
def ecg_model():
    recordings = [simulate_ecg(40, seed=seed, name=str(seed)) for seed in range(3)]
    return train(recordings, "ecg", max_iter=20)


def motor_signal(seconds, rough, seed=0):
    """A simulated hum on two axes, with a rattle if it is `rough`."""
    time = np.arange(round(seconds * MOTOR_RATE))[:, None] / MOTOR_RATE
    noise = np.random.default_rng(seed).normal(0, 0.05, (len(time), 2))
    return np.sin(2 * np.pi * 11 * time + [0, 1]) + rough * np.sin(2 * np.pi * 63 * time) + noise


def some_windows(build, rows, seed=1):
    """Encoded windows that suit the build's model."""
    return build.code.interface.encode_windows(random_windows(build.model, rows, seed))


def some_signal(build, seconds):
    """A simulated signal in which the build's stream finds events, in the model's units."""
    interface = build.code.interface
    if build.model.front_end.recipe == "ecg":
        return simulate_ecg(seconds, interface.stream_rate, seed=1).signal
    halves = [motor_signal(seconds / 2, rough, seed=1) for rough in (False, True)]
    shape = (round(seconds * interface.stream_rate), interface.stream_channels)
    return np.resize(np.concatenate(halves), shape)


def predict_on_host(build, windows):
    with open_target(build, "host") as host:
        return host.predict(windows)


def stream_on_host(build, samples):
    with open_target(build, "host") as host:
        return host.push(samples)


def assert_same(found, expected):
    """Compare predictions or stream events, with their scores bit for bit."""
    assert found.classes.tolist() == expected.classes.tolist()
    assert found.scores.tobytes() == expected.scores.tobytes()
    if hasattr(expected, "samples"):
        assert found.samples.tolist() == expected.samples.tolist()


@cache
def _build(make_model, **options):
    if options["toolchain"] == "gcc":
        program("arm-none-eabi-gcc")
    scratch = tempfile.mkdtemp(prefix="vpsvm-test-")
    atexit.register(shutil.rmtree, scratch, ignore_errors=True)
    return build_firmware(make_model(), Path(scratch, "mon modèle $x"), **options)
