"""Recipe `ecg`: raw samples of one lead in, labelled heartbeats out."""

from vpsvm.trainer.recipes.ecg.recipe import Ecg

__all__ = ["Ecg"]
