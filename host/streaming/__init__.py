"""Recordings replayed, sample by sample, through the generated C on any target."""

from vpsvm.host.streaming.comparison import StreamComparison, compare_streams
from vpsvm.host.streaming.files import stream_files
from vpsvm.host.streaming.replay import Replay, Replays, stream_recording, stream_recordings
from vpsvm.host.streaming.saving import save_replays

__all__ = [
    "Replay",
    "Replays",
    "StreamComparison",
    "compare_streams",
    "save_replays",
    "stream_files",
    "stream_recording",
    "stream_recordings",
]
