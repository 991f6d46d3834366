"""What the spectrum costs for each hop of `sliding`, beside CMSIS-DSP."""
