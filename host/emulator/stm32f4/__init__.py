"""The STM32F4's peripherals. Offsets, fields and reset values follow ST's SVD files."""
