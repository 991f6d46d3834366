"""A build folder as a stored format: what it holds, and whether its files still belong together."""

import hashlib
import json
import re
import struct
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Annotated

import msgspec

from vpsvm.codegen.generation import GeneratedCode
from vpsvm.codegen.interface import Interface
from vpsvm.host.boards.boards import BOARDS, DEFAULT_BOARD, Board
from vpsvm.host.building.options import Standalone
from vpsvm.host.building.project import HEADER, SOURCE
from vpsvm.host.emulator.core.image import Image
from vpsvm.trainer.model.trained import Model
from vpsvm.trainer.recipes.base import StreamingFrontEnd
from vpsvm.trainer.support.errors import CheckFailed, InputError, require

RECORD = "build.json"
MODEL = "model.json"
ELF = "firmware.elf"
BINARY = "firmware.bin"
REPORT = "report.html"
RESULTS = "results.json"

_FORMAT = "vpsvm-build"
_VERSION = 2
_REMEDY = "Build it again with `vpsvm build`."
_IDENTITY = struct.Struct("<8sQI")
_HEADER_FINGERPRINT = re.compile(r"#define\s+MODEL_FINGERPRINT\s+0x([0-9a-fA-F]+)")
_HEADER_Q15 = re.compile(r"#define\s+MODEL_ARITHMETIC_Q15\s+1")


class Record(msgspec.Struct, frozen=True, kw_only=True):
    """The content of build.json."""

    format: str = _FORMAT
    version: int = _VERSION
    vpsvm: str
    board: str = DEFAULT_BOARD.name
    """Version 1 knew no other."""
    toolchain: str
    compiler: str
    baud: Annotated[int, msgspec.Meta(gt=0)]
    tables_in_ram: bool
    standalone: Standalone | None
    interface: Interface
    build_id: int
    model_digest: str
    binary_digest: str

    def encode(self) -> bytes:
        return msgspec.json.format(msgspec.json.encode(self)) + b"\n"


@dataclass(frozen=True, eq=False, kw_only=True)
class Build:
    """A folder made by `build_firmware`."""

    folder: Path
    """Where it lies."""
    model: Model
    """What it was built from."""
    board: Board
    """What it was built for. `board.part` has the chip's memory and clock."""
    code: GeneratedCode
    """The folder's own C, as it is now."""
    image: Image
    """What firmware.elf holds."""
    toolchain: str
    """`gcc`, `zig` or `platformio`."""
    compiler: str
    """Its name and release."""
    baud: int
    """Of the serial port, in bits a second."""
    tables_in_ram: bool
    """Whether the model's tables are copied to RAM."""
    standalone: Standalone | None
    """The settings of stand-alone mode, if it has that."""
    build_id: int
    """Tells builds of one model apart."""

    @property
    def elf(self) -> Path:
        return self.folder / ELF

    @property
    def binary(self) -> Path:
        return self.folder / BINARY

    @property
    def flash_bytes(self) -> int:
        return len(self.image.flash)

    @property
    def ram_bytes(self) -> int:
        """All that the firmware sets aside, the stack included."""
        return self.image.symbol("bss_end").address - self.image.symbol("stack_limit").address

    @staticmethod
    def open(folder: str | PathLike[str]) -> "Build":
        """Read a build folder. Raises `CheckFailed` if its files come from different builds.

        A changed constant in the C or in firmware.elf is not seen here: validation finds it.

        Parameters
        ----------
        folder : path
            Made by `build_firmware`, of this release or an earlier one.
        """
        folder = Path(folder)
        record = _read_record(folder)
        for name in (MODEL, HEADER, SOURCE, ELF, BINARY):
            require((folder / name).is_file(), f"{folder / name} is missing. {_REMEDY}")
        header, source = (
            (folder / name).read_text(encoding="utf-8", errors="replace")
            for name in (HEADER, SOURCE)
        )
        build = Build(
            folder=folder,
            model=Model.load(folder / MODEL),
            board=BOARDS[record.board],
            code=GeneratedCode(record.interface, header, source),
            image=Image.read(folder / ELF),
            toolchain=record.toolchain,
            compiler=record.compiler,
            baud=record.baud,
            tables_in_ram=record.tables_in_ram,
            standalone=record.standalone,
            build_id=record.build_id,
        )
        _check_together(build, record)
        _check_interface(build)
        return build


def model_digest(text: bytes) -> str:
    """Return a digest of a model file that its layout and line ends do not change."""
    return binary_digest(json.dumps(json.loads(text), sort_keys=True).encode())


def binary_digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _read_record(folder: Path) -> Record:
    path = folder / RECORD
    require(
        path.is_file(),
        f"{folder} is no build folder: it has no {RECORD}. Make one with `vpsvm build`.",
    )
    try:
        document = json.loads(path.read_bytes())
        if not isinstance(document, dict) or document.get("format") != _FORMAT:
            raise ValueError("it does not describe a vpsvm build")
        version = document.get("version")
        if type(version) is not int or version < 1:
            raise ValueError("it has no valid format version")
        if version <= _VERSION:
            record = msgspec.convert(document, Record)
            if record.board not in BOARDS:
                raise ValueError(f"this release knows no board {record.board!r}")
            return record
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is damaged: {str(error).rstrip('.')}. {_REMEDY}") from None
    raise InputError(
        f"{path} has build format {version}, newer than the {_VERSION} that this release reads. "
        "Upgrade vpsvm."
    )


def _check_interface(build: Build) -> None:
    """The C is handed buffers of these sizes, so a wrong one must never get that far."""
    interface, model, front_end = build.code.interface, build.model, build.model.front_end
    expected = replace(
        interface,
        name=Path(SOURCE).stem,
        arithmetic="q15" if _HEADER_Q15.search(build.code.header) else "f32",
        input_length=model.classifier.layout.inputs,
        score_count=len(model.classifier.bias),
        class_count=len(model.labels),
        stream_channels=len(front_end.channels) if isinstance(front_end, StreamingFrontEnd) else 0,
    )
    require(
        interface == expected,
        f"{build.folder / RECORD} is damaged: it does not describe the folder's model. {_REMEDY}",
    )


def _check_together(build: Build, record: Record) -> None:
    fingerprint = record.interface.fingerprint
    identity = _IDENTITY.pack(b"vpsvm-id", fingerprint % 2**64, record.build_id % 2**32)
    declared = _HEADER_FINGERPRINT.search(build.code.header)
    binary = build.binary.read_bytes()
    belongs = {
        MODEL: model_digest((build.folder / MODEL).read_bytes()) == record.model_digest,
        HEADER: declared and int(declared[1], 16) == fingerprint,
        ELF: identity in build.image.flash,
        # No target runs this file, so no validation could find a change in it.
        BINARY: binary_digest(binary) == record.binary_digest or binary == build.image.flash,
    }
    for name, fits in belongs.items():
        if not fits:
            raise CheckFailed(
                f"{build.folder / name} was changed or comes from another model or build, so the "
                f"folder's files no longer belong together. {_REMEDY}"
            )
