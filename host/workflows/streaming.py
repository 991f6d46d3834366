"""From the paths on a command line to replays."""

from collections.abc import Sequence
from pathlib import Path

from vpsvm.codegen.generation import generate
from vpsvm.host.building.folder import Build
from vpsvm.host.streaming.feeding import streaming_front_end
from vpsvm.host.streaming.replay import Replays, stream_recordings
from vpsvm.host.targets.library import HostTarget
from vpsvm.host.targets.opening import open_target
from vpsvm.host.workflows.saving_events import check_output, save_replays
from vpsvm.trainer.data.reading import ReadOptions, open_recordings
from vpsvm.trainer.model.trained import Model
from vpsvm.trainer.support.errors import require

_DEFAULTS = ReadOptions()


def stream_files(
    source: Path,
    data: Sequence[Path],
    options: ReadOptions = _DEFAULTS,
    *,
    target: str = "host",
    seconds: float | None = None,
    output: Path | None = None,
) -> Replays:
    """Replay `data` through the build folder `source`, and save the events if given an `output`.

    On the host, a model file will do in place of a build.
    """
    build = None if source.is_file() or source.suffix == ".json" else Build.open(source)
    model = build.model if build else Model.load(source)
    front_end = streaming_front_end(model)
    require(
        build or target == "host",
        f"The target {target} runs firmware, but {source} is a model. Give the folder that "
        "`vpsvm build` makes of it.",
    )
    code = build.code if build else generate(model)
    recordings = open_recordings(
        data, options, preferred=front_end.channels, multichannel=front_end.multichannel
    )
    if output:
        check_output(output, [recording.name for recording in recordings])
    with open_target(build, target) if build else HostTarget(code) as running:
        replays = stream_recordings(model, code.interface, running, recordings, seconds=seconds)
    if output:
        save_replays(replays, output, target)
    return replays
