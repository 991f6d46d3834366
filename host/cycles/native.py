"""Compile the emulator's few hot paths on first use, and connect them to Unicorn."""

import atexit
import ctypes
import shutil
import tempfile
from functools import cache
from pathlib import Path
from typing import Any

import cffi
import unicorn
from unicorn.unicorn_py3.unicorn import Uc, uclib

from vpsvm.host.toolchains import host_toolchain

_ENTRY_POINTS = ("emu_start", "emu_stop", "reg_read", "reg_write", "hook_add", "mmio_map")


@cache
def load_native(*sources: Path) -> tuple[Any, Any]:
    """Return cffi's `ffi` and `lib` for C files, each of which has a header that cffi can read."""
    ffi = cffi.FFI()
    for source in sources:
        ffi.cdef(source.with_suffix(".h").read_text(encoding="utf-8"))
    includes = {Path(unicorn.__file__).parent / "include", *(each.parent for each in sources)}
    folder = Path(tempfile.mkdtemp(prefix="vpsvm-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    flags = (f"-I{include}" for include in includes)
    return ffi, ffi.dlopen(str(host_toolchain().shared_library(sources, folder / "native", *flags)))


def lend_engine(ffi: Any, engine: Uc, handle: Any) -> None:
    """Fill `handle`, a `struct unicorn`, so that C can drive `engine`."""
    handle.engine = ffi.cast("void *", engine._uch.value)
    for name in _ENTRY_POINTS:
        address = ctypes.cast(getattr(uclib, f"uc_{name}"), ctypes.c_void_p).value
        setattr(handle, name, ffi.cast("void *", address))
