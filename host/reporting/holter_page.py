"""The page of `vpsvm stream` for an ECG: a Holter summary, on the recording's own clock."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from vpsvm.host.reporting import holter_tables as tables
from vpsvm.host.reporting.holter_plots import Strip, strips, trends
from vpsvm.host.reporting.page import Block, Facts, Page, Section, Table
from vpsvm.host.reporting.stream_summary import duration
from vpsvm.host.streaming.holter import Holter
from vpsvm.host.streaming.results import Replay, Replays
from vpsvm.trainer.data.wording import counted
from vpsvm.trainer.support.arrays import Floats
from vpsvm.trainer.svm.classifier import leads

_MOST_RECORDS = 4
_MOST_EPISODES = 30
_BEATS = {"N": "normal", "S": "supraventricular ectopic", "V": "ventricular ectopic"}


def holter_page(page: Page, replays: Replays) -> Page:
    """Put the summary ahead of the counts that the page of any stream has."""
    holters = replays.holters
    found = Counter(episode.label for holter in holters for episode in holter.episodes)
    rhythms = ", ".join(f"{found[label]:,} {label}" for label in tables.RHYTHMS if found[label])
    episodes = f"{counted(found.total(), 'episode')}: {rhythms}." if found else "No episodes."
    sections = _of_one(replays.records[0], holters[0]) if len(holters) == 1 else _of_many(replays)
    return replace(
        page,
        title="Holter summary" + f" of {holters[0].recording.name}" * (len(holters) == 1),
        verdict=page.verdict + ("" if holters[0].ranges is None else f" {episodes}"),
        tone="warning" if found else page.tone,
        detail=f"{replays.notice or tables.RESEARCH_TOOL} {page.detail}",
        highlights=_highlights(holters[0]) if len(holters) == 1 else {},
        sections=[*sections, *page.sections],
    )


def _highlights(holter: Holter) -> dict[str, object]:
    whole, pause = holter.whole, holter.longest_pause
    return {
        "beats a minute": tables.rate(whole.heart_rates[0]),
        **{f"{each} burden": tables.share(whole.burden(each)[0]) for each in holter.ectopic_labels},
        "longest pause": pause and f"{pause.value:.2f} s",
        "unreadable": tables.share(whole.unreadable[0]),
    }


def _of_one(replay: Replay, holter: Holter) -> list[Section]:
    if not len(replay.recording):
        return []
    facts = map(Facts, (tables.heart_facts(holter), tables.rhythm_facts(holter)))
    typical, doubtful = _beats(replay, holter)
    sections: dict[str, list[Block]] = {
        "Summary": [*facts, _key(holter), trends(holter)],
        "By hour": [Table(*tables.by_hour(holter))] * (len(holter.hours.beats) > 1),
        "Episodes": _episodes((holter,), _MOST_EPISODES),
        "Findings": _strips(replay, holter, list(_findings(replay, holter))),
        "Typical beats": _strips(replay, holter, typical, "Each has its class's median score."),
        "Doubtful beats": _strips(replay, holter, doubtful, "Each only just got its label."),
    }
    return [Section(title, blocks) for title, blocks in sections.items() if blocks]


def _of_many(replays: Replays) -> list[Section]:
    def gravity(pair: tuple[Replay, Holter]) -> list[float]:
        whole = pair[1].whole
        return [*(len(pair[1].spans(each)) > 0 for each in tables.RHYTHMS), whole.counts["V"][0]]

    pairs = [
        pair
        for pair in zip(replays.records, replays.holters, strict=True)
        if len(pair[0].recording)
    ]
    key = _key(replays.holters[0])
    overview: list[Block] = [Table(*tables.overview(replays.holters)), key]
    overview += _episodes(replays.holters, _MOST_EPISODES // 3, "Episodes")
    if len(pairs) > _MOST_RECORDS:
        pairs = sorted(pairs, key=gravity, reverse=True)[:_MOST_RECORDS]
        overview.append(
            f"The {_MOST_RECORDS} recordings with the gravest findings follow. Stream any other "
            "alone for its own summary."
        )
    sections = [Section("Summary", overview)]
    for replay, holter in pairs:
        blocks = [b for section in _of_one(replay, holter) for b in section.blocks if b != key]
        sections.append(Section(replay.recording.name, blocks))
    return sections


def _key(holter: Holter) -> str:
    terms = {label: _BEATS[label] for label in holter.labels}
    terms |= {} if holter.ranges is None else tables.RHYTHMS
    meanings = "; ".join(f"{term}: {meaning}" for term, meaning in terms.items())
    return f"{meanings}. Burden is the share of all beats. A run is three or more in a row."


def _episodes(holters: tuple[Holter, ...], most: int, title: str = "") -> list[Block]:
    (header, rows), rest = tables.episodes(holters, most)
    return [Table(header, rows, title), *filter(None, [rest])] if rows else []


def _strips(replay: Replay, holter: Holter, chosen: list[Strip], caption: str = "") -> list[Block]:
    rows = "Letters are the stream's labels, ~ for unreadable" + (
        "." if replay.reference is None else "; the grey ones below them are the annotations."
    )
    return [strips(replay, holter, chosen, f"{caption} {rows}".strip())] if chosen else []


def _findings(replay: Replay, holter: Holter) -> Iterator[Strip]:
    for label in tables.RHYTHMS:
        if own := [each for each in holter.episodes if each.label == label]:
            longest = max(own, key=tables.length)
            length = duration(tables.length(longest))
            if label == "AF":  # Its onset is known only to within some beats.
                yield Strip(
                    f"Within the longest AF, of {length}", (longest.start + longest.end) / 2
                )
            else:
                yield Strip(f"The longest {label} episode, of {length}", longest.start)
    for label in reversed(holter.ectopic_labels):
        if run := holter.ectopy(label).longest_run:
            yield Strip(f"The longest run of {label}, of {run.value} beats", run.time)
    if (pause := holter.longest_pause) and not len(holter.spans("pause")):
        yield Strip(f"The longest pause, of {pause.value:.2f} s", pause.time)
    if replay.score and len(mistakes := replay.score.mistakes):
        sample = mistakes[len(mistakes) // 2]
        yield Strip("A mistake against the annotations", sample / replay.recording.rate)


def _beats(replay: Replay, holter: Holter) -> tuple[list[Strip], list[Strip]]:
    """Return a typical beat of each class and the most doubtful, outside VT and VF."""
    typical, doubtful = [], []
    is_racing = holter.during("VT", holter.times) | holter.during("VF", holter.times)
    for index, label in enumerate(holter.labels):
        own = (replay.events.labels == label) & ~is_racing
        times: Floats = holter.times[own][np.argsort(leads(replay.scores[own], index))]
        if len(times):
            typical.append(Strip(f"A typical {label}", times[len(times) // 2]))
        if len(times) > 1:
            doubtful.append(Strip(f"The most doubtful {label}", times[0]))
    return typical, doubtful
