"""The compiler and linker options that platformio.ini cannot express."""

from pathlib import Path
from typing import Any

from SCons.Script import DefaultEnvironment, Literal

# These run for every sample, and keep -O2.
FAST_SOURCES = ("model.c", "standalone.c")


def compile_small(env: Any, source: Any) -> Any:
    if source.name in FAST_SOURCES:
        return source
    return env.Object(source, CCFLAGS=[*env["CCFLAGS"], "-Os"])


env = DefaultEnvironment()
env.AddBuildMiddleware(compile_small)

# Keeps the folder's name out of the ELF file. As a literal, it may hold any character.
anywhere = Literal(f"-fdebug-prefix-map={Path.cwd()}=.")

# The processor's flags must reach the linker too, which `build_flags` do not.
target = env.GetProjectOption("custom_target_flags").split()
env.Append(
    CCFLAGS=[*target, anywhere],
    LINKFLAGS=[*target, "-Wl,--gc-sections", "-Wl,--entry=Reset_Handler"],
    _LIBFLAGS=" " + env.GetProjectOption("custom_libraries"),
)
