"""The folder that `vpsvm explore` writes."""

from itertools import repeat
from pathlib import Path

from vpsvm.host.reporting.explore_page import explore_page
from vpsvm.trainer.data.writing import write_csv
from vpsvm.trainer.manifold.exploration.analysis import Exploration
from vpsvm.trainer.support.outputs import staged_folder

FILES = _PAGE, _LABELS, _EMBEDDING, _RESPIRATION = (
    "report.html",
    "labels.csv",
    "embedding.csv",
    "respiration.csv",
)


def write_exploration(found: Exploration, folder: str | Path) -> list[str]:
    """Write the page and the tables, and return their names. Edited labels are never replaced.

    Parameters
    ----------
    found : Exploration
        What `explore` returned.
    folder : str or Path
        Made if it is missing. Files of an earlier exploration are replaced.
    """
    with staged_folder(Path(folder), obsolete=FILES) as staging:
        (staging / _PAGE).write_text(explore_page(found).html(), encoding="utf-8")
        if not found.note:
            _write_labels(found, staging / _LABELS)
            _write_embedding(found, staging / _EMBEDDING)
        if breathing := found.respiration:
            rows = zip(breathing.seconds, breathing.wave.round(4), strict=True)
            write_csv(staging / _RESPIRATION, ["seconds", "respiration"], rows)
        return [name for name in FILES if (staging / name).exists()]


def _write_labels(found: Exploration, path: Path) -> None:
    rows = zip(repeat(found.recording.name), found.samples, found.labels, repeat("machine-made"))
    write_csv(path, ["record", "sample", "label", "source"], rows)


def _write_embedding(found: Exploration, path: Path) -> None:
    columns = {"sample": found.samples, "seconds": found.seconds.round(4)}
    if found.scores is not None:
        columns["score"] = found.scores.astype("float32")
    columns |= {f"coordinate_{at}": values for at, values in enumerate(found.coordinates.T, 1)}
    write_csv(path, list(columns), zip(*columns.values(), strict=True))
