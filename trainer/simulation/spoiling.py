"""What a failing sensor makes of any signal. Signals have the shape (samples, channels)."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from vpsvm.trainer.support.arrays import Floats

# In standard deviations of the channel. Quieter noise is what a sensor at rest gives.
_NOISE_SIZES = (0.5, 4)
_HUM_SIZES = (0.7, 3)
_RAILS = (2, 8)
_HUM_PITCHES = (0.004, 0.48)
"""In cycles a sample."""
_OVERLOADS = (10, 1000)
"""Gains."""
_USUAL_SHARES = (0.001, 0.999)


@dataclass(frozen=True, eq=False)
class Sensor:
    """The mean and the standard deviation of each channel, when all is well."""

    levels: Floats
    spreads: Floats
    rng: np.random.Generator

    @staticmethod
    def of(signals: Iterable[Floats], rng: np.random.Generator) -> "Sensor":
        """Measure some of its signals. Wild samples count as the rarest of the others."""
        samples = np.vstack(list(signals)).astype(np.float64)
        samples = np.clip(samples, *np.nanquantile(samples, _USUAL_SHARES, axis=0))
        return Sensor(np.nanmean(samples, axis=0), np.nanstd(samples, axis=0), rng)

    def noise(self, signal: Floats) -> Floats:
        """Return white noise in place of the signal, as from a loose wire."""
        return self.rng.normal(self.levels, self._draw(_NOISE_SIZES) * self.spreads, signal.shape)

    def hum(self, signal: Floats) -> Floats:
        """Add a tone of any pitch."""
        turns = self.rng.uniform(*_HUM_PITCHES) * np.arange(len(signal))[:, None]
        tone = np.sin(2 * np.pi * (turns + self.rng.random(len(self.levels))))
        return signal + self._draw(_HUM_SIZES) * self.spreads * tone

    def overload(self, signal: Floats) -> Floats:
        """Amplify the signal until it runs into its rails."""
        rails = self._draw(_RAILS) * self.spreads
        return self.levels + np.clip((signal - self.levels) * self._draw(_OVERLOADS), -rails, rails)

    def _draw(self, ends: tuple[float, float]) -> float:
        return float(np.exp(self.rng.uniform(*np.log(ends))))


Fault: TypeAlias = Callable[[Sensor, Floats], Floats]
FAULTS: dict[str, Fault] = {
    fault.__name__: fault for fault in (Sensor.noise, Sensor.hum, Sensor.overload)
}
