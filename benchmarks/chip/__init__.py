"""Speed and size on the emulated Cortex-M4, beside the peers."""
