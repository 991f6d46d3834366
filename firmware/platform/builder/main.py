"""Builds firmware.elf and firmware.bin with the compiler that `custom_compiler` names.

PlatformIO may reuse this platform for other projects, so it must hold nothing of any one of them.
"""

import shutil

from SCons.Script import Default, DefaultEnvironment

env = DefaultEnvironment()

if env.GetProjectOption("custom_compiler") == "zig":
    zig = "zig" if shutil.which("zig") else '"$PYTHONEXE" -m ziglang'
    env.Replace(CC=f"{zig} cc", OBJCOPY=f"{zig} objcopy")
else:
    env.Replace(CC="arm-none-eabi-gcc", OBJCOPY="arm-none-eabi-objcopy")
env.Replace(PROGNAME="firmware", PROGSUFFIX=".elf")

program = env.BuildProgram()
# `pio run -t elf` stops here. That spares Zig from compiling its own objcopy on first use.
env.Alias("elf", program)

action = env.VerboseAction("$OBJCOPY -O binary $SOURCE $TARGET", "Building $TARGET")
Default(env.Command("$BUILD_DIR/firmware.bin", program, action))
