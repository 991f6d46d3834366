"""Shows a model's labels and scores over a live signal."""

from collections import Counter, deque
from collections.abc import Generator
from contextlib import closing
from pathlib import Path
from typing import Annotated, Any

from msgspec import Meta

from vpsvm.host.studio.activities.base import Activity, Progress, serial_port
from vpsvm.host.studio.activities.trace import SHOWN_SECONDS, Trace
from vpsvm.host.studio.folder import Folder
from vpsvm.host.workflows.lines.takes import USUAL_BAUD
from vpsvm.host.workflows.watching import Decision, heard, replayed, running
from vpsvm.trainer.recipes.base import StreamingFrontEnd
from vpsvm.trainer.support.arrays import Floats
from vpsvm.trainer.support.errors import require

_READY = "ready:ecg"
_MOST_DECISIONS = 500


class Watch(Activity):
    """As `stream`, at the signal's own pace. Without a `recording`, it listens to `port`."""

    model: str = ""
    recording: str | None = None
    speed: Annotated[float, Meta(gt=0, le=100)] = 1
    port: str = ""
    baud: int = USUAL_BAUD
    target: str = "host"
    """`host`, `emulator`, or the port of a board that runs the build."""

    def command(self, folder: Folder) -> str:
        require(self.model, "Train a model first.")
        if self.target not in ("host", "emulator"):
            serial_port(self.target)
        target = ["--target", self.target] * (self.target != "host")
        if self.recording:
            recording = folder.existing(self.recording)
            return folder.command("stream", self._source(folder), recording, *target)
        port = [
            "--port",
            serial_port(self.port),
            *["--baud", self.baud] * (self.baud != USUAL_BAUD),
        ]
        capture = folder.command("capture", "--lines", *port, "-o", "live.csv", reads=False)
        stream = folder.command("stream", self._source(folder), "live.csv", *target, reads=False)
        return f"{capture} && {stream}"

    def run(self, folder: Folder, progress: Progress) -> None:
        trace, counts = Trace(), Counter[str]()
        decisions: deque[Decision] = deque(maxlen=_MOST_DECISIONS)
        with running(self._source(folder), self.target) as model:
            front_end = model.front_end
            facts = {
                "channels": front_end.channels,
                "rate": front_end.rate,
                "labels": model.model.labels,
                "hop": getattr(front_end, "hop", 0),
                "shown": SHOWN_SECONDS,
            }

            def details() -> dict[str, Any]:
                seen = {"decisions": list(decisions), "counts": dict(counts)}
                return {"outline": trace.outline(), "count": trace.count, **seen, **facts}

            progress.details = details
            with closing(self._signal(folder, front_end)) as signal:
                for block in signal:
                    if progress.stopping.is_set():
                        return
                    if len(block):
                        decided = model.push(block)
                        trace.add(block, front_end.rate)
                        decisions.extend(decided)
                        counts.update(decision.label for decision in decided)

    def _source(self, folder: Folder) -> Path:
        return Path(_READY) if self.model == _READY else folder.existing(self.model)

    def _signal(
        self, folder: Folder, front_end: StreamingFrontEnd
    ) -> Generator[Floats, None, None]:
        if self.recording:
            yield from replayed(
                front_end, folder.existing(self.recording), folder.options, self.speed
            )
        else:
            yield from heard(front_end, self.port, self.baud)
