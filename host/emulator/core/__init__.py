"""A processor in Unicorn, with no peripheral, whose every instruction is counted."""
