"""A random forest on CMSIS-DSP's spectral features, exported by emlearn and run in the emulator."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy.signal.windows import hann
from sklearn.ensemble import RandomForestClassifier

from benchmarks.chip.peers import _c_library
from benchmarks.packages import cmsis_dsp, imported
from vpsvm.codegen.rendering import templates
from vpsvm.host.boards.cores import core_named
from vpsvm.host.profiling.linking import link_functions
from vpsvm.host.profiling.measuring import Measurement, summarise
from vpsvm.host.profiling.profiler import Profiler
from vpsvm.host.toolchain.compilers import arm_toolchain
from vpsvm.trainer.support.arrays import Floats, Texts

TREES, DEPTH = 30, 10
BANDS = 32
FLOOR = 1e-12

_SOURCES = {
    "BasicMathFunctions": "mult_f32 offset_f32",
    "CommonTables": "common_tables const_structs",
    "StatisticsFunctions": "max_no_idx_f32 mean_f32 min_no_idx_f32 power_f32",
    "TransformFunctions": "bitreversal2 cfft_f32 cfft_init_f32 cfft_radix8_f32 rfft_fast_f32 "
    "rfft_fast_init_f32",
}


class Forest:
    """Takes windows in shape (rows, channels, samples)."""

    def __init__(self, signals: Floats, labels: Texts) -> None:
        _, self._channels, length = signals.shape
        self._size = max(1 << (length - 1).bit_length(), 32)
        self._bands, self._taper = min(BANDS, self._size // 2), hann(length)
        self._forest = RandomForestClassifier(TREES, max_depth=DEPTH, random_state=0)
        self._forest.fit(self._features(signals), labels)

    def predict(self, signals: Floats) -> Texts:
        """Let the trees vote, as emlearn's C does."""
        features = self._features(signals)
        votes = np.array([tree.predict(features) for tree in self._forest.estimators_], int)
        return self._forest.classes_[[np.bincount(column).argmax() for column in votes.T]]

    def measure(self, signals: Floats) -> Measurement:
        """Run the C on these windows, and check that it answers as Python does."""
        profiler = Profiler(self._compile())
        window, calls = profiler.allocate(signals[0].size, np.float32), []
        for values in signals:
            window.values[:] = values.ravel()
            calls.append(profiler.call("peer_predict", window.address))
        same = self._forest.classes_[[call.result for call in calls]] == self.predict(signals)
        assert same.mean() > 0.8, "the forest's C differs from Python on more than near ties"
        return summarise(profiler, calls)

    def _features(self, signals: Floats) -> Floats:
        centred = signals - signals.mean(axis=2, keepdims=True)
        powers = np.abs(np.fft.rfft(centred * self._taper, self._size)[..., :-1]) ** 2
        bands = powers.reshape(len(signals), self._channels, self._bands, -1).sum(axis=3)
        plain = signals.mean(2), signals.max(2), signals.min(2), np.square(centred).sum(2)
        return np.dstack([*plain, np.log(bands + FLOOR)]).reshape(len(signals), -1)

    def _compile(self):
        with np.errstate():  # Importing it makes every underflow an error.
            emlearn, root = imported("emlearn"), cmsis_dsp()
        template = templates().from_string(Path(__file__).with_suffix(".c.j2").read_text())
        sources = [
            root / "Source" / folder / f"arm_{name}.c"
            for folder, names in _SOURCES.items()
            for name in names.split()
        ]
        with TemporaryDirectory() as scratch:
            exported = emlearn.convert(self._forest, method="inline", dtype="float")
            exported.save(file=str(Path(scratch, "forest.h")), name="forest")
            caller = Path(scratch, "caller.c")
            sizes = {"size": self._size, "bands": self._bands, "channels": self._channels}
            caller.write_text(template.render(taper=self._taper, floor=FLOOR, **sizes))
            folders = root / "Include", root / "PrivateInclude", emlearn.includedir
            return link_functions(
                arm_toolchain("gcc"),
                [caller, *sources],
                ["peer_predict"],
                Path(scratch, "peer.elf"),
                *(f"-I{folder}" for folder in folders),
                *("-D__GNUC_PYTHON__", "-DARM_MATH_LOOPUNROLL", *_c_library(core_named("m4"))),
            )
