"""The view `spectrum`: what a window holds at each frequency, wherever the window began."""

from vpsvm.trainer.svm.views.spectrum.view import Spectrum

__all__ = ["Spectrum"]
