"""From the paths on a command line to replays."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from vpsvm.codegen.generation import generate
from vpsvm.host.boards.cores import CORES
from vpsvm.host.building.folder import Build
from vpsvm.host.streaming.feeding import streaming_front_end
from vpsvm.host.streaming.replay import Run, gathered, prepared
from vpsvm.host.streaming.results import Replays
from vpsvm.host.streaming.rhythms import follows_rhythms
from vpsvm.host.streaming.spreading import Runner, spread
from vpsvm.host.targets.library import HostTarget
from vpsvm.host.targets.opening import EMULATORS, open_target
from vpsvm.host.workflows.saving_events import check_output, save_replays
from vpsvm.trainer.data.reading import ReadOptions, open_recordings
from vpsvm.trainer.evaluation.familiarity import warn_of_unfamiliar
from vpsvm.trainer.model.trained import Model
from vpsvm.trainer.support.errors import InputError, require
from vpsvm.trainer.support.progress import log

_DEFAULTS = ReadOptions()


def stream_files(
    source: Path,
    data: Sequence[Path],
    options: ReadOptions = _DEFAULTS,
    *,
    target: str = "host",
    seconds: float | None = None,
    output: Path | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
) -> Replays:
    """Replay recordings through the generated C, each as a fresh stream.

    A recording that cannot be read is warned of and named in `Replays.failures`. If none can be,
    that raises `InputError`.

    Parameters
    ----------
    source : Path
        A build folder. On the host a model file will do, or `ready:ecg`.
    data : sequence of Path
        Recordings, or folders to search.
    options : ReadOptions
        What the files do not say themselves.
    target : str
        Where the C runs, as for `open_target`.
    seconds : float or None
        Replay only this much of each recording.
    output : Path or None
        A `.csv` of events, an `.html` page, or a folder for both and WFDB annotations.
    jobs : int
        Processes that replay side by side; -1 is one a core.
    scheduler : str or None
        The address of a Dask cluster to use instead. Its workers must see the same files.
    """
    source = Path(source)
    is_model = source.is_file() or source.suffix == ".json" or str(source).startswith("ready:")
    build = None if is_model else Build.open(source)
    model = build.model if build else Model.load(source)
    front_end = streaming_front_end(model)
    require(
        build or target == "host",
        f"The target {target} runs firmware, but {source} is a model. Give the folder that "
        "`vpsvm build` makes of it.",
    )
    require(jobs >= 1 or jobs == -1, "--jobs must be 1 or more, or -1 for one a core.")
    require(
        (jobs, scheduler) == (1, None) or target in ("host", *EMULATORS, *CORES),
        f"The device at {target} takes one recording at a time. Leave out --jobs and --scheduler.",
    )
    failures: dict[str, str] = {}
    opened = open_recordings(
        data,
        options,
        preferred=front_end.channels,
        multichannel=front_end.multichannel,
        skipped=failures,
    )
    recordings = prepared(front_end, opened, seconds)
    if output:
        names = [recording.name for recording in recordings]
        check_output(output, names, has_episodes=follows_rhythms(model))

    code = build.code if build else generate(model)
    # A worker has another working directory.
    opener = (
        partial(open_target, replace(build, folder=build.folder.absolute()), target)
        if build
        else partial(HostTarget, code)
    )
    outcomes = spread(Runner(front_end, code.interface, opener), recordings, jobs, scheduler)
    runs = {}
    for recording, outcome in zip(recordings, outcomes, strict=True):
        if isinstance(outcome, Run):
            runs[recording] = outcome
        else:
            failures[recording.name] = outcome
    if not runs:
        raise InputError(failures[recordings[0].name])
    for name, reason in failures.items():
        log.warning(f"{name} is left out: {reason}")

    warn_of_unfamiliar(model, list(runs))

    replays = gathered(model, code.interface, runs, failures)
    if output:
        save_replays(replays, output, target)
    return replays
