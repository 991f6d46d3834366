"""The generator of windows, which lies below this package because training uses it too."""

from vpsvm.trainer.augmentation.rows import generate_rows
from vpsvm.trainer.augmentation.settings import GeneratorOptions

__all__ = ["GeneratorOptions", "generate_rows"]
