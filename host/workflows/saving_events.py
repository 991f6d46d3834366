"""What `vpsvm stream -o` writes, chosen by the name that it is given."""

from collections.abc import Sequence
from pathlib import Path

from vpsvm.host.streaming.export import (
    ANNOTATOR,
    encode_annotations,
    write_episodes_csv,
    write_events_csv,
)
from vpsvm.host.streaming.results import Replays
from vpsvm.trainer.support.errors import require
from vpsvm.trainer.support.outputs import check_file, check_folder, staged_folder, write_file

_TABLE, _EPISODES, _PAGE = "events.csv", "episodes.csv", "events.html"


def check_output(path: Path, records: Sequence[str], *, has_episodes: bool) -> None:
    """Refuse, before a long replay of the recordings of these names, what could not be saved."""
    from vpsvm.host.reporting.page import is_page

    if path.suffix.lower() == ".csv":
        check_file(path)
    elif path.suffix.lower() == ".html":
        check_file(path, ours=is_page)
    else:
        require(
            path.is_dir() or not path.suffix[1:].isalpha(),
            f"{path}: events are not written as {path.suffix}. Give a .csv or .html file, or a "
            "folder, which also gets WFDB annotations.",
        )
        check_folder(
            path, [_TABLE, _PAGE, *[_EPISODES] * has_episodes, *map(_annotation_name, records)]
        )


def save_replays(replays: Replays, path: Path, target: str = "host") -> None:
    """Write a `.csv` of events or an `.html` page; or a folder with both and WFDB annotations."""
    from vpsvm.host.reporting.page import is_page
    from vpsvm.host.reporting.stream_page import stream_page

    if path.suffix.lower() == ".csv":
        write_events_csv(replays, path)
    elif path.suffix.lower() == ".html":
        write_file(path, stream_page(replays, target).html(), ours=is_page)
    else:
        with staged_folder(path) as staging:
            write_events_csv(replays, staging / _TABLE)
            if replays.records[0].episodes is not None:
                write_episodes_csv(replays, staging / _EPISODES)
            (staging / _PAGE).write_bytes(stream_page(replays, target).html().encode())
            for replay in replays.records:
                file = staging / _annotation_name(replay.recording.name)
                file.parent.mkdir(parents=True, exist_ok=True)
                file.write_bytes(encode_annotations(replay, are_heartbeats=replays.are_heartbeats))


def _annotation_name(record: str) -> str:
    """Keep the sub-folders in a record's name, but never one that leads out of the output."""
    parts = Path(record).parts[bool(Path(record).anchor) :]
    return "/".join(part for part in parts if part != "..") + f".{ANNOTATOR}"
