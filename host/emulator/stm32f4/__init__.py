"""The peripherals of the STM32F4, and the chip that they make with a core."""
