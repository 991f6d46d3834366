"""WAV and FLAC. Integer samples are scaled so that full scale is 1."""

from collections.abc import Sequence
from pathlib import Path

from vpsvm.trainer.data.formats.base import Channel, SignalFile
from vpsvm.trainer.data.parsing import parsing
from vpsvm.trainer.support.arrays import Floats
from vpsvm.trainer.support.errors import require

_KIND = "a sound file"
_UNKNOWN_SIZE = 2**31 - 2**16
"""Programs that write to a pipe state a size from here up."""


def open_sound(path: Path) -> SignalFile:
    """Open a sound file, whose channels have no names."""
    import soundfile

    with parsing(path, _KIND), path.open("rb") as file:
        start = file.read(8)
        stated = int.from_bytes(start[4:], "little") if start.startswith(b"RIFF") else 0
        size = path.stat().st_size
        require(
            stated <= size or stated >= _UNKNOWN_SIZE,
            f"{path} is truncated: it has {size:,} of its {stated + 8:,} bytes. Copy it again.",
        )
        file.seek(0)
        info = soundfile.info(file)
    absolute = path.absolute()
    precision = "float64" if info.subtype in ("PCM_32", "DOUBLE") else "float32"

    def read(indices: Sequence[int], start: int, stop: int) -> Floats:
        with parsing(path, _KIND), absolute.open("rb") as file:
            block, _ = soundfile.read(file, start=start, stop=stop, dtype=precision, always_2d=True)
        return block[:, indices]

    return SignalFile([Channel("", "", float(info.samplerate), info.frames)] * info.channels, read)
