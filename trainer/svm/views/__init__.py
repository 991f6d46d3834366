"""Views turn a window into features. Each is a module here and a line of `VIEWS`."""

from vpsvm.trainer.svm.views.aligned import Aligned
from vpsvm.trainer.svm.views.bank.view import Bank
from vpsvm.trainer.svm.views.base import View
from vpsvm.trainer.svm.views.spectrum import Spectrum

VIEWS: dict[str, type[View]] = {
    Aligned.name: Aligned,
    Bank.name: Bank,
    Spectrum.name: Spectrum,
}
