"""The C compilers: one for the Cortex-M4F and one for this computer. Zig stands in for either."""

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

from vpsvm.host.toolchain.caching import cache_folder
from vpsvm.trainer.support.errors import CheckFailed, InputError, VpsvmError, require

# With contraction on, a fused multiply-add would round differently on the host and on the chip.
OPTIMISATION = ("-O2", "-ffp-contract=off", "-fno-math-errno")

_ARM_GCC = "arm-none-eabi-gcc"
ARM_TARGETS = {
    "gcc": ("-mcpu=cortex-m4", "-mthumb", "-mfpu=fpv4-sp-d16", "-mfloat-abi=hard"),
    "zig": ("-target", "thumb-freestanding-eabihf", "-mcpu=cortex_m4+vfp4d16sp"),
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


def arm_toolchain(choice: str = "auto") -> Toolchain:
    """Return `gcc` or `zig` for the Cortex-M4F. `auto` is GCC if it is on PATH, else Zig."""
    require(
        choice in ("auto", *ARM_TARGETS),
        f"There is no toolchain {choice!r}; use auto, gcc or zig.",
    )
    gcc = None if choice == "zig" else shutil.which(_ARM_GCC)
    require(
        gcc or choice != "gcc",
        f"{_ARM_GCC} is not on PATH. Install the Arm GNU toolchain, or use --toolchain zig.",
    )
    name, command = ("gcc", (gcc,)) if gcc else ("zig", _zig_command())
    return Toolchain(name, command, ARM_TARGETS[name], ARM_LIBRARIES[name])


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
