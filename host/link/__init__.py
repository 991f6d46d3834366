"""The serial link to the firmware, the same for a board and for an emulator."""
