"""What the page shows of a model file or a build folder."""

import re
import shlex
from itertools import pairwise, takewhile
from typing import Any

from vpsvm.host.building.folder import REPORT, Build
from vpsvm.host.reporting import descriptions
from vpsvm.host.studio.folder import Folder
from vpsvm.host.validation.results import Example, read_results
from vpsvm.trainer.model.trained import Model


def findings(folder: Folder, name: str) -> dict[str, Any]:
    """Return what a model is made of and, for a deployed one, how well it did."""
    path = folder.existing(name)
    build = Build.open(path) if path.is_dir() else None
    model = build.model if build else Model.load(path)
    facts: dict[str, Any] = {"model": descriptions.model_facts(model)}
    results = read_results(build) if build else None
    if results is None:
        return facts
    evaluation, validation = results.evaluation, results.validation
    recordings = _scored_recordings(folder, results.command)
    return facts | {
        "accuracy": evaluation.accuracy,
        "scoredOn": f"{evaluation.n:,} windows of {descriptions.scored_on(results)}",
        "labels": evaluation.labels,
        "confusion": evaluation.confusion,
        "failures": validation.failures,
        "where": descriptions.where(validation),
        "flashBytes": validation.flash_bytes,
        "ramBytes": validation.ram_bytes,
        "microseconds": validation.cycles and validation.cycles / validation.chip.clock_hz * 1e6,
        "cyclesSource": validation.cycles_source,
        "mistakes": [_mistake(model, each, recordings) for each in results.mistakes],
        "hasReport": (path / REPORT).is_file(),
        "command": results.command,
    }


def _scored_recordings(folder: Folder, command: str) -> dict[str, str]:
    """Return the record's name in each file that the command scored; if none is here, in all."""
    names = {name: found.name for name, found in folder.recordings().items()}
    words = shlex.split(command)
    paths = [path for flag, path in pairwise(words) if flag == "--test"]
    paths = paths or list(takewhile(lambda word: not word.startswith("-"), words[2:]))
    scored = [name for name in names if any(map((folder.path / name).is_relative_to, paths))]
    return {name: names[name] for name in scored or names}


def _mistake(model: Model, mistake: Example, recordings: dict[str, str]) -> dict[str, Any]:
    """Find a window's recording and time. A row of a table has neither."""
    labels = {"truth": model.labels[mistake.truth], "predicted": model.labels[mistake.predicted]}
    told: dict[str, Any] = {"place": mistake.place, **labels}
    if not (place := re.fullmatch(r"(.*), sample (\d+)", mistake.place, re.DOTALL)):
        return told
    # A record's name is as long as it had to be among those that it was trained with.
    named = [path for path, name in recordings.items() if name == place[1]]
    named = named or [path for path, name in recordings.items() if name.endswith(f"/{place[1]}")]
    if len(named) != 1:
        return told
    is_resampled = getattr(model.front_end, "resamples", False)
    rate = getattr(model.front_end, "rate", None) if is_resampled else None
    return told | {"recording": named[0], "sample": int(place[2]), "rate": rate}
