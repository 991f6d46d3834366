"""The trained models that ship in the package, which `ready:NAME` stands for."""

from pathlib import Path

from vpsvm.trainer.data.wording import listed
from vpsvm.trainer.support.errors import require

_PREFIX = "ready:"
_FOLDER = Path(__file__).parent


def resolve_model(path: Path) -> Path:
    """Return the file of a model that ships in the package, and any other path as it is."""
    if not str(path).startswith(_PREFIX):
        return path
    files = {_PREFIX + file.stem: file for file in sorted(_FOLDER.glob("*.json"))}
    require(str(path) in files, f"There is no model {path}. The package has {listed(list(files))}.")
    return files[str(path)]
