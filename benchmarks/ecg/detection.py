"""The beat detector on all 48 records, beside sleepecg's. Flutter episodes are left out."""

from sleepecg import detect_heartbeats

from benchmarks.common import print_table
from benchmarks.ecg.subjects import ds1_model, errors, pooled, rates, recordings, streamed
from vpsvm.trainer.data.matching import match_events
from vpsvm.trainer.data.recording import Recording
from vpsvm.trainer.evaluation.events import in_flutter
from vpsvm.trainer.evaluation.scoring import ClassScore


def main() -> None:
    sources = recordings(None)
    detectors = {
        "vpsvm, generated C": [r.score.detection for r in streamed(ds1_model(), sources).records],
        "sleepecg": [_peer(source) for source in sources],
    }
    totals = {name: pooled(scores) for name, scores in detectors.items()}
    print_table(
        ["", "beats", "missed", "false", "Se, %", "+P, %"],
        [
            [name, total.support, *errors(total), *rates(total)[:2]]
            for name, total in totals.items()
        ],
    )


def _peer(source: Recording) -> ClassScore:
    front_end = ds1_model().front_end
    real, found = (
        samples[~in_flutter(samples, source.events)]
        for samples in (
            front_end.reference(source).samples,
            detect_heartbeats(source.signal[:, 0].astype(float), source.rate),
        )
    )
    hits, _ = match_events(real, found, front_end.tolerance * source.rate)
    return ClassScore(len(hits), len(real), len(found))
