"""Records a take from a port, with a live plot."""

from collections.abc import Sequence
from typing import Annotated, Any

from msgspec import Meta

from vpsvm.host.studio.activities.base import Activity, Progress, serial_port
from vpsvm.host.studio.activities.trace import SHOWN_SECONDS, Trace
from vpsvm.host.studio.folder import Folder
from vpsvm.host.workflows.labelling import check_label
from vpsvm.host.workflows.lines import takes
from vpsvm.host.workflows.lines.reading import LineReader, Sample
from vpsvm.host.workflows.lines.timing import find_clock
from vpsvm.trainer.support.errors import InputError

_MEASURING_SECONDS = 0.5


class Record(Activity):
    """As `capture --lines`."""

    port: str = ""
    baud: int = takes.USUAL_BAUD
    seconds: Annotated[float, Meta(gt=0, le=86400)] = 20
    label: str | None = None

    def command(self, folder: Folder) -> str:
        if self.label is not None:
            check_label(self.label)
        words = ["--port", serial_port(self.port), "--seconds", self.seconds]
        words += ["--baud", self.baud] * (self.baud != takes.USUAL_BAUD)
        words += ["--label", self.label] * (self.label is not None)
        return folder.command("capture", "--lines", *words, "-o", folder.path, reads=False)

    def run(self, folder: Folder, progress: Progress) -> None:
        monitor = _Monitor(self.seconds)
        progress.details = monitor.details
        takes.take_path(folder.path, self.label)

        def goes_on(reader: LineReader, samples: Sequence[Sample]) -> bool:
            monitor.add(reader, samples)
            return not progress.stopping.is_set()

        try:
            take = takes.capture_lines(
                self.seconds, port=self.port, baud=self.baud, goes_on=goes_on
            )
        except InputError:
            if progress.stopping.is_set():  # Before there was anything to keep.
                return
            raise
        path = takes.take_path(folder.path, self.label)
        takes.write_take(take.recording, path, self.label)
        progress.result = folder.name_of(path)


class _Monitor:
    """Follows a take whose rate is not yet known for sure."""

    def __init__(self, seconds: float) -> None:
        self._trace, self._early = Trace(), list[Sample]()
        self._columns: list[int] = []
        self._facts: dict[str, Any] = {"seconds": seconds, "shown": SHOWN_SECONDS}

    def add(self, reader: LineReader, samples: Sequence[Sample]) -> None:
        if not samples:
            return
        if not self._columns:
            self._early += samples
            samples = self._early
        elapsed = samples[-1].arrival - self._early[0].arrival
        if elapsed < _MEASURING_SECONDS:
            return
        values = takes.values_of(samples, len(reader.names))
        rate = (self._trace.count + len(samples) - 1) / elapsed
        if not self._columns:
            clock = find_clock(reader.names, values, rate)
            self._columns = [at for at in range(values.shape[1]) if not clock or at != clock.column]
        names = takes.channel_names(reader.names)
        channels = [names[at] for at in self._columns]
        self._facts |= {"channels": channels, "rate": rate, "bad": reader.bad}
        self._trace.add(values[:, self._columns], rate)

    def details(self) -> dict[str, Any]:
        return {"outline": self._trace.outline(), "count": self._trace.count, **self._facts}
