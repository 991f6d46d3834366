"""What a microcontroller has to offer, and the refusal of a model that needs more."""

from dataclasses import dataclass

from vpsvm.trainer.support.errors import InputError

KB, MB, MHZ = 1 << 10, 1 << 20, 1_000_000

_REMEDIES = {
    "flash": "Train with fewer --centers or a smaller --n-basis, or build with --arithmetic q15.",
    "RAM": "Use a shorter window or --arithmetic q15, and leave the tables in flash.",
}


@dataclass(frozen=True)
class Part:
    """A microcontroller, by its part number."""

    name: str
    flash_bytes: int
    ram_bytes: int
    clock_hz: int

    def capacity(self, memory: str) -> int:
        """Return the bytes of `flash` or of `RAM`."""
        return self.flash_bytes if memory == "flash" else self.ram_bytes

    def require_room(self, flash_bytes: int, ram_bytes: int) -> None:
        """Raise `InputError` unless both fit."""
        for memory, needed in (("flash", flash_bytes), ("RAM", ram_bytes)):
            if needed > self.capacity(memory):
                raise self.too_large(memory, needed)

    def too_large(self, memory: str, needed: int) -> InputError:
        """Return the refusal of a firmware that takes `needed` bytes of `flash` or `RAM`."""
        return InputError(
            f"The firmware needs at least {needed:,} bytes of {memory}, but the {self.name} "
            f"has {self.capacity(memory):,}. {_REMEDIES[memory]}"
        )

    def too_slow(self, cycles_per_sample: float, rate: float) -> str | None:
        """Return why a stream cannot keep up with `rate` samples a second, if it cannot."""
        if cycles_per_sample * rate <= self.clock_hz:
            return None
        return (
            f"The stream needs about {cycles_per_sample:,.0f} cycles a sample, but at {rate:g} Hz "
            f"the {self.name} ({self.clock_hz / MHZ:g} MHz) has {self.clock_hz / rate:,.0f}. "
            "Train with a lower rate, a longer hop or a smaller model, or try the other arithmetic."
        )
