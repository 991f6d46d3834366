"""An 8-bit AVR in simavr."""
