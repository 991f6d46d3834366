"""Recipe `sliding`: overlapping windows of any sensor, told apart by their spectra."""

from vpsvm.trainer.recipes.sliding.front_end import Sliding

__all__ = ["Sliding"]
