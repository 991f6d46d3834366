"""Stand-ins for hardware: bare cores, a strict emulator of the STM32F4, and QEMU."""
