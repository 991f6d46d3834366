"""The compiler and linker options that platformio.ini cannot express."""

from SCons.Script import DefaultEnvironment

# These run for every sample, and keep -O2.
FAST_SOURCES = ("model.c", "standalone.c")


def compile_small(env, source):
    if source.name in FAST_SOURCES:
        return source
    return env.Object(source, CCFLAGS=[*env["CCFLAGS"], "-Os"])


env = DefaultEnvironment()
env.AddBuildMiddleware(compile_small)

# The processor's flags must reach the linker too, which `build_flags` do not.
target = env.GetProjectOption("custom_target_flags").split()
env.Append(
    CCFLAGS=[*target, "-fdebug-prefix-map=${PROJECT_DIR}=."],
    LINKFLAGS=[*target, "-Wl,--gc-sections", "-Wl,--entry=Reset_Handler"],
    _LIBFLAGS=" " + env.GetProjectOption("custom_libraries"),
)
