"""Recipe `spikes`: tells the peaks of a faulty sensor from those of real impacts."""

from vpsvm.trainer.recipes.spikes.front_end import Spikes

__all__ = ["Spikes"]
