"""Replays many recordings side by side. One that cannot be read does not stop the others."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from logging import LogRecord

from joblib import Parallel, delayed, effective_n_jobs

from vpsvm.codegen.interface import Interface
from vpsvm.host.streaming.replay import Run, run
from vpsvm.host.targets.base import Target
from vpsvm.trainer.data.stored import StoredRecording
from vpsvm.trainer.recipes.base import StreamingFrontEnd
from vpsvm.trainer.support.cluster import as_finished, connect
from vpsvm.trainer.support.errors import InputError
from vpsvm.trainer.support.progress import Advance, log, muted, task

_LOTS_PER_WORKER = 2
"""Each lot compiles or starts the target anew, so there are only enough to even out the load."""

_Lot = dict[int, StoredRecording]
"""Recordings by their place among all."""
_Outcomes = dict[int, tuple[Run | str, list[LogRecord]]]
"""For each, its run or the reason that there is none, and its warnings."""


@dataclass(frozen=True)
class Runner:
    """All that a worker needs, besides the recordings."""

    front_end: StreamingFrontEnd
    interface: Interface
    open_target: Callable[[], Target]

    def __call__(self, lot: _Lot, advance: Advance = lambda _: None) -> _Outcomes:
        outcomes: _Outcomes = {}
        with self.open_target() as target:
            for place, recording in lot.items():
                with muted() as said:
                    outcomes[place] = self._attempt(target, recording, advance), said
        return outcomes

    def _attempt(self, target: Target, recording: StoredRecording, advance: Advance) -> Run | str:
        try:
            return run(self.front_end, self.interface, target, recording, advance)
        except InputError as error:
            return str(error)
        except (FileNotFoundError, PermissionError) as error:
            return f"{error.filename}: {error.strerror}"


def spread(
    runner: Runner, recordings: Sequence[StoredRecording], jobs: int, scheduler: str | None
) -> list[Run | str]:
    """Return each recording's run, or why it failed, whichever worker had it."""
    outcomes: _Outcomes = {}
    with task("Streaming", sum(map(len, recordings))) as advance:
        if scheduler is None and min(effective_n_jobs(jobs), len(recordings)) == 1:
            outcomes = runner(dict(enumerate(recordings)), advance)
        else:
            for finished in _on_workers(runner, recordings, jobs, scheduler):
                outcomes |= finished
                advance(sum(len(recordings[place]) for place in finished))
    in_order = [outcomes[place] for place in range(len(recordings))]
    for record in (record for _, said in in_order for record in said):
        log.handle(record)
    return [outcome for outcome, _ in in_order]


def _on_workers(
    runner: Runner, recordings: Sequence[StoredRecording], jobs: int, scheduler: str | None
) -> Iterator[_Outcomes]:
    if scheduler is None:
        lots = _dealt(recordings, effective_n_jobs(jobs))
        with Parallel(jobs, return_as="generator_unordered", batch_size=1) as parallel:
            yield from parallel(map(delayed(runner), lots))
        return
    with connect(scheduler) as client:
        lots = _dealt(recordings, sum(client.nthreads().values()) or len(recordings))
        futures = [client.submit(runner, lot, pure=False) for lot in lots]
        yield from as_finished(client, futures, "Start one and run this again.")


def _dealt(recordings: Sequence[StoredRecording], workers: int) -> list[_Lot]:
    """Deal the recordings out like cards, the longest first."""
    places = sorted(range(len(recordings)), key=lambda place: -len(recordings[place]))
    count = min(_LOTS_PER_WORKER * workers, len(places))
    return [{place: recordings[place] for place in places[first::count]} for first in range(count)]
