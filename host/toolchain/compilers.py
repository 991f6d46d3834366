"""The C compilers: for each core and for this computer. Zig stands in where GCC is missing."""

import importlib.util
import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

from vpsvm.host.boards.cores import M4, Core
from vpsvm.host.toolchain.caching import cache_folder
from vpsvm.trainer.support.errors import CheckFailed, InputError, VpsvmError, require

# With contraction on, a fused multiply-add would round differently on the host and on the chip.
OPTIMISATION = ("-O2", "-ffp-contract=off", "-fno-math-errno", "-fomit-frame-pointer")

_GCC = {"arm": "arm-none-eabi-gcc", "avr": "avr-gcc"}
_GCC_REMEDIES = {
    "arm": "Install the Arm GNU toolchain, or use --toolchain zig.",
    "avr": "Install it with avr-libc; on Debian or Ubuntu: apt install gcc-avr avr-libc",
}
ARM_LIBRARIES = {"gcc": ("-nostdlib", "-lgcc"), "zig": ()}
LIBRARY_SUFFIX = {"win32": ".dll", "darwin": ".dylib"}.get(sys.platform, ".so")
# On first use Zig spends many seconds on helper routines, which these systems never call.
_NEEDS_NO_HELPERS = sys.platform != "win32" and sys.maxsize > 2**32


@dataclass(frozen=True)
class Toolchain:
    """A C compiler that takes GCC's options."""

    name: str
    command: tuple[str, ...]
    target_flags: tuple[str, ...] = ()
    """Select the processor and the float ABI, for compiling and for linking."""
    libraries: tuple[str, ...] = ()
    """Link the compiler's own helper routines, and no C library."""
    core: Core | None = None
    """None for this computer."""

    @cached_property
    def version(self) -> str:
        """The compiler's release, such as `12.2.1`."""
        query = (self.command[0], "version") if self.name == "zig" else ()
        return _run(query or (*self.command, "-dumpversion")).strip()

    @property
    def variables(self) -> dict[str, str]:
        """What to add to the environment in which it runs. Zig fails without a writable cache."""
        names = ("ZIG_GLOBAL_CACHE_DIR", "ZIG_LOCAL_CACHE_DIR") if self.name == "zig" else ()
        return {name: os.environ.get(name) or str(cache_folder() / "zig") for name in names}

    def __str__(self) -> str:
        return f"{self.name} {self.version}"

    def compile(self, sources: Iterable[Path], output: Path, *flags: str) -> Path:
        """Build `sources` into `output` at -O2, or raise `CheckFailed` with the first error."""
        options = (*self.target_flags, *OPTIMISATION, *map(str, sources), *flags)
        _run((*self.command, *options, "-o", str(output)), self.variables)
        return output

    def shared_library(self, sources: Iterable[Path], stem: Path, *flags: str) -> Path:
        """Build a library that cffi can open, named `stem` with this system's suffix."""
        relocatable = () if sys.platform == "win32" else ("-fPIC",)
        output = stem.with_name(stem.name + LIBRARY_SUFFIX)
        lean = ("-rtlib=none",) if self.name == "zig" and _NEEDS_NO_HELPERS else ()
        return self.compile(sources, output, "-shared", *relocatable, *lean, *flags)


def cross_toolchain(core: Core, choice: str = "auto") -> Toolchain:
    """Return `gcc` or `zig` for `core`. `auto` is GCC if it is on PATH, else Zig."""
    flags = core.flags
    require(
        choice in ("auto", *flags),
        f"There is no toolchain {choice!r} for the {core.title}; use auto, {' or '.join(flags)}.",
    )
    if "gcc" in flags and choice != "zig":
        if gcc := shutil.which(_GCC[core.family]):
            # An AVR's float arithmetic lies in its C library.
            libraries = () if core.family == "avr" else ARM_LIBRARIES["gcc"]
            return Toolchain("gcc", (gcc,), flags["gcc"], libraries, core)
        require(
            choice == "auto" and "zig" in flags,
            f"{_GCC[core.family]} is not on PATH. {_GCC_REMEDIES[core.family]}",
        )
    return Toolchain("zig", _zig_command(), flags["zig"], core=core)


def arm_toolchain(choice: str = "auto") -> Toolchain:
    """Return `cross_toolchain` for the Cortex-M4F, which all our boards have."""
    return cross_toolchain(M4, choice)


def host_toolchain() -> Toolchain:
    """Return the compiler for this computer: $CC, else a working cc, gcc or clang, else Zig."""
    if chosen := shlex.split(os.environ.get("CC", ""), posix=os.name == "posix"):
        require(
            shutil.which(chosen[0]),
            f"CC names {chosen[0]}, which is not on PATH. Correct it, or unset it to use Zig.",
        )
        return Toolchain("cc", tuple(chosen))
    for name in ("cc", "gcc", "clang"):
        if (path := shutil.which(name)) and _works(path):
            return Toolchain(name, (path,))
    return Toolchain("zig", _zig_command())


@cache
def _works(compiler: str) -> bool:
    """macOS has a `cc` that only offers to install one, and a slim Linux may lack the headers."""
    try:
        _run((compiler, "-E", "-include", "string.h", "-xc", os.devnull))
    except VpsvmError:
        return False
    return True


def _zig_command() -> tuple[str, ...]:
    package = importlib.util.find_spec("ziglang")
    zig = package and package.origin and shutil.which("zig", path=Path(package.origin).parent)
    if not zig:
        raise InputError("No C compiler was found. Install one with: pip install ziglang")
    return (zig, "cc")


def _run(command: tuple[str, ...], variables: Mapping[str, str] | None = None) -> str:
    program = Path(command[0]).name
    try:
        done = subprocess.run(
            command,
            env={**os.environ, **(variables or {})},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
        )
    except OSError as error:
        raise InputError(f"Cannot run {command[0]}: {error.strerror}. Reinstall it.") from error
    if done.returncode:
        lines = done.stderr.strip().splitlines() or [f"exit status {done.returncode}"]
        causes = (line for line in lines if "error" in line or "undefined" in line)
        failure = CheckFailed(f"{program} failed: {next(causes, lines[-1]).strip()}")
        failure.add_note(done.stderr)
        raise failure
    return done.stdout
