"""Stand-ins for a board: a strict emulator of the STM32F401RE, and QEMU."""
