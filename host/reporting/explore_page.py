"""The page of `vpsvm explore`: what was found, and the pictures that let a reader doubt it."""

import numpy as np

from vpsvm.host.reporting import explore_plots as plots
from vpsvm.host.reporting.page import Page, Section, Table
from vpsvm.trainer.data.wording import counted
from vpsvm.trainer.manifold.exploration.analysis import Exploration

_DOUBTFUL_BEATS = 8


def findings(found: Exploration) -> dict[str, str | None]:
    """Return the main figures by name; None for those that this kind of signal cannot give."""
    is_ecg = found.kind == "ecg"
    breathing = f"{found.respiration.rate:.1f}" if found.respiration else "not clear"
    return {
        "beats" if is_ecg else "pulses": f"{len(found.cycles):,}",
        "ectopic" if is_ecg else "early": f"{found.ectopic.sum():,} ({found.ectopic.mean():.1%})",
        "in noise": f"{found.noisy.sum():,}" if found.noisy.any() else None,
        "heartbeats a minute": f"{found.heart_rate:.0f}" if found.heart_rate else None,
        "breaths a minute": breathing if is_ecg else None,
    }


def explore_page(found: Exploration) -> Page:
    """Return the page for one exploration."""
    recording = found.recording
    title = f"Cycle shapes of {recording.name}"
    if found.note:
        signal = [Section("The signal", [plots.excerpt(found)])] if len(recording) else []
        return Page(title, found.note, "warning", sections=signal)

    cycles = counted(len(found.cycles), "beat" if found.kind == "ecg" else "pulse")
    flagged = int(found.ectopic.sum())
    what = "looked ventricular" if found.kind == "ecg" else "came early, with a pause after"
    form = "as printed in the paper" if found.method == "paper" else "with self-tuning bandwidths"
    sections = [
        Section("Shapes", [plots.shapes(found), plots.shape_map(found), plots.excerpt(found)]),
        Section("Over time", [plots.series(found), plots.trajectory(found), plots.drift(found)]),
    ]
    if found.respiration:
        breathing = [plots.breath_wave(found.respiration), plots.breath_rates(found.respiration)]
        sections.append(Section("Breathing", breathing))
    if found.scores is not None and found.method == "robust":
        sections.append(_closest_calls(found))
    return Page(
        title,
        verdict=f"Of {cycles}, {f'{flagged:,}' if flagged else 'none'} {what}.",
        detail=f"Channel {recording.channels[0]}, read as {found.kind.upper()} and embedded by "
        f"diffusion maps {form}. No annotation was used: the labels are machine-made proposals. "
        "Correct them in labels.csv before training on them.",
        highlights=findings(found),
        sections=sections,
    )


def _closest_calls(found: Exploration) -> Section:
    assert found.scores is not None
    rows = np.sort(np.argsort(np.abs(found.scores))[:_DOUBTFUL_BEATS])
    cells = zip(
        found.samples[rows],
        found.seconds[rows],
        found.labels[rows],
        found.scores[rows],
        strict=True,
    )
    table = Table(
        ["sample", "seconds", "label", "score"],
        [(sample, f"{at:,.1f}", label, f"{score:+.2f}") for sample, at, label, score in cells],
    )
    advice = "These beats scored nearest to the border, so check their labels first."
    return Section("Closest calls", [advice, table, plots.scores(found.scores)])
