"""Compile the emulator's few hot paths on first use, and connect them to Unicorn."""

import ctypes
import hashlib
import platform
import sysconfig
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from importlib import import_module
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import cffi
import unicorn

from vpsvm.host.toolchain.caching import cache_folder, passing_folder
from vpsvm.host.toolchain.compilers import LIBRARY_SUFFIX, host_toolchain
from vpsvm.trainer.support.errors import InputError

_ENTRY_POINTS = ("emu_start", "emu_stop", "reg_read", "reg_write", "hook_add", "mmio_map")
_UNICORN = "unicorn>=2.1.4,<2.2"


@cache
def load_native(*sources: Path) -> tuple[Any, Any]:
    """Return cffi's `ffi` and `lib` for C files, each of which has a header that cffi can read."""
    ffi = cffi.FFI()
    for source in sources:
        ffi.cdef(source.with_suffix(".h").read_text(encoding="utf-8"))
    name = f"emulator-{_digest(sources)}{LIBRARY_SUFFIX}"
    # The cache may be full, or on a file system that runs no code.
    for folder in (cache_folder, passing_folder):
        path = folder() / name
        with suppress(OSError):
            return ffi, ffi.dlopen(str(path))
        with suppress(OSError):
            return ffi, ffi.dlopen(str(_compile(sources, path)))
    raise InputError(
        f"The emulator cannot load its compiled part from {cache_folder()}. "
        "Set VPSVM_CACHE to a folder from which programs may run."
    )


def unicorn_binding() -> Any:
    """Return Unicorn's Python binding, if it has the private parts that C needs."""
    with suppress(ImportError, AttributeError):
        binding = import_module("unicorn.unicorn_py3.unicorn")
        if all(getattr(binding.uclib, f"uc_{name}") for name in _ENTRY_POINTS):
            return binding
    raise _unsuitable_unicorn()


def lend_engine(ffi: Any, engine: Any, handle: Any) -> None:
    """Fill `handle`, a `struct unicorn`, so that C can drive Unicorn's `engine`."""
    if not isinstance(getattr(engine, "_uch", None), ctypes.c_void_p):
        raise _unsuitable_unicorn()
    handle.engine = ffi.cast("void *", engine._uch.value)
    for name in _ENTRY_POINTS:
        address = ctypes.cast(getattr(unicorn_binding().uclib, f"uc_{name}"), ctypes.c_void_p).value
        setattr(handle, name, ffi.cast("void *", address))


def _unsuitable_unicorn() -> InputError:
    return InputError(
        f"The emulator cannot work with Unicorn {version('unicorn')}. "
        f"Install a release that it knows: pip install '{_UNICORN}'"
    )


def _digest(sources: Sequence[Path]) -> str:
    """Tell apart the releases and the computers that may share one cache."""
    texts = [source.with_suffix(kind).read_bytes() for source in sources for kind in (".c", ".h")]
    setting = (version("unicorn"), sysconfig.get_platform(), platform.libc_ver())
    return hashlib.sha256(repr((texts, setting)).encode()).hexdigest()[:16]


def _compile(sources: Sequence[Path], library: Path) -> Path:
    includes = {Path(unicorn.__file__).parent / "include", *(each.parent for each in sources)}
    flags = (f"-I{include}" for include in includes)
    # Another process sees the library whole or not at all.
    with TemporaryDirectory(dir=library.parent, ignore_cleanup_errors=True) as scratch:
        built = host_toolchain().shared_library(sources, Path(scratch, library.stem), *flags)
        with suppress(PermissionError):  # On Windows, one that was faster has it open.
            built.replace(library)
    return library
