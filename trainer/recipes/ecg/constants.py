"""The numbers that the generated C shares with this package."""

from vpsvm.trainer.recipes.ecg import detector, features, integers, shapes, trace, wearer

CONSTANTS: dict[str, int] = {
    name: value
    for module in (integers, trace, detector, shapes, wearer, features)
    for name, value in vars(module).items()
    if name.isupper() and not name.startswith("_") and isinstance(value, int)
}
