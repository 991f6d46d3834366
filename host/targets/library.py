"""The generated C, compiled for this computer and called through cffi."""

from pathlib import Path
from string import Template
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from cffi import FFI
from numpy.typing import NDArray

from vpsvm.codegen.answers import Predictions, Raw, StreamEvents
from vpsvm.codegen.generation import GeneratedCode
from vpsvm.host.targets.base import Target
from vpsvm.host.toolchain.compilers import Toolchain, host_toolchain
from vpsvm.trainer.support.errors import CheckFailed

# The loops are in C, so that a day of samples costs a few calls and not thirty million.
_PREDICT_LOOP = """
#include <stddef.h>
#include "$name.h"

#ifdef _WIN32
#define EXPORT __declspec(dllexport)
#else
#define EXPORT
#endif

EXPORT void predict_rows(size_t rows, const ${name}_input_t *inputs, int32_t *classes,
                         ${name}_score_t *scores)
{
    for (size_t row = 0; row < rows; row++)
        classes[row] = ${name}_predict(inputs + row * ${NAME}_INPUT_LENGTH,
                                       scores + row * ${NAME}_SCORE_COUNT);
}
"""
_STREAM_LOOP = """
static ${name}_stream state;

EXPORT void start_stream(void)
{
    ${name}_stream_init(&state);
#ifdef ${NAME}_STREAM_RHYTHMS
    ${name}_stream_report_rhythms(&state);
#endif
}

/* Returns the number of events, or the first error. */
EXPORT int32_t push_rows(size_t rows, const ${name}_input_t *samples, int64_t *positions,
                         int32_t *classes, ${name}_score_t *scores)
{
    int32_t count = 0;
    for (size_t row = 0; row < rows; row++) {
        ${name}_event event;
        const ${name}_input_t *sample = samples + row * ${NAME}_STREAM_CHANNELS;
        int32_t status = ${name}_stream_push(&state, sample, &event);
        if (status < 0)
            return status;
        if (status > 0) {
            positions[count] = (int64_t)event.sample;
            classes[count++] = event.label;
            for (size_t s = 0; s < ${NAME}_SCORE_COUNT; s++)
                *scores++ = event.scores[s];
        }
    }
    return count;
}
"""
_DECLARATIONS = """
void predict_rows(size_t, void *, void *, void *);
void start_stream(void);
int32_t push_rows(size_t, void *, void *, void *, void *);
"""
# Any sample may give an event, so this bounds the room that is set aside for them.
_BLOCK_SAMPLES = 1 << 16


class HostTarget(Target):
    """Runs generated C in this process. It needs a C compiler, but no Python headers."""

    def __init__(
        self, code: GeneratedCode, toolchain: Toolchain | None = None, flags: tuple[str, ...] = ()
    ) -> None:
        """Compile `code`, by default with the host's own compiler and no further `flags`."""
        self._interface = code.interface
        self._ffi = FFI()
        self._ffi.cdef(_DECLARATIONS)
        # Windows cannot delete a library while it is loaded, so the folder lives as long.
        self._folder = TemporaryDirectory(prefix="vpsvm-", ignore_cleanup_errors=True)
        try:
            path = _compile(code, Path(self._folder.name), toolchain or host_toolchain(), flags)
            self._library: Any = self._ffi.dlopen(str(path))
        except BaseException:
            self._folder.cleanup()
            raise
        if self._interface.stream_channels:
            self.start_stream()

    def predict(self, windows: Raw) -> Predictions:
        windows = self._rows(windows, self._interface.input_length)
        classes, scores = self._outputs(len(windows))
        self._call("predict_rows", windows, classes, scores)
        return Predictions(classes, scores)

    def start_stream(self) -> None:
        self._require_stream()
        self._library.start_stream()

    def push(self, samples: Raw) -> StreamEvents:
        self._require_stream()
        samples = self._rows(samples, self._interface.stream_channels)
        starts = range(0, max(len(samples), 1), _BLOCK_SAMPLES)
        found = [self._push_block(samples[start : start + _BLOCK_SAMPLES]) for start in starts]
        positions, classes, scores = map(np.concatenate, zip(*found, strict=True))
        return StreamEvents(positions, classes, scores)

    def close(self) -> None:
        if self._library is not None:
            self._ffi.dlclose(self._library)
            self._library = None
        self._folder.cleanup()

    def _push_block(self, samples: Raw) -> list[NDArray[Any]]:
        outputs = (np.empty(len(samples), np.int64), *self._outputs(len(samples)))
        count = self._call("push_rows", samples, *outputs)
        if count < 0:
            raise CheckFailed(f"{self._interface.name}_stream_push returned error {count}.")
        return [output[:count].copy() for output in outputs]

    def _call(self, function: str, rows: Raw, *outputs: NDArray[Any]) -> Any:
        buffers = [self._ffi.from_buffer(array.data) for array in (rows, *outputs)]
        return getattr(self._library, function)(len(rows), *buffers)

    def _outputs(self, rows: int) -> tuple[NDArray[np.int32], NDArray[Any]]:
        shape = (rows, self._interface.score_count)
        return np.empty(rows, np.int32), np.empty(shape, self._interface.score_dtype)


def _compile(
    code: GeneratedCode, folder: Path, toolchain: Toolchain, flags: tuple[str, ...]
) -> Path:
    name = code.interface.name
    loops = _PREDICT_LOOP + (_STREAM_LOOP if code.interface.stream_channels else "")
    files = {
        f"{name}.h": code.header,
        f"{name}.c": code.source,
        f"{name}_loops.c": Template(loops).substitute(name=name, NAME=name.upper()),
    }
    for file, text in files.items():
        (folder / file).write_text(text, encoding="utf-8")
    return toolchain.shared_library(sorted(folder.glob("*.c")), folder / name, *flags)
