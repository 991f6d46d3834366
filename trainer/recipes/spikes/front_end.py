"""Labels the trigger's peaks, and makes more of them to learn from by injecting faults."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np
from scipy.ndimage import median_filter

from vpsvm.trainer.data.dataset import Dataset
from vpsvm.trainer.data.matching import match_events
from vpsvm.trainer.data.recording import Events, Recording
from vpsvm.trainer.recipes.base import UNREADABLE, UNSCORED, RecipeOptions, StreamingFrontEnd
from vpsvm.trainer.recipes.spikes import constants
from vpsvm.trainer.recipes.spikes.augmentation import SMALLEST_SIZE, faulty_copy
from vpsvm.trainer.recipes.spikes.constants import FixedPoint, Trigger
from vpsvm.trainer.recipes.spikes.peaks import MAX_REACH, MIN_REACH, SCALAR_FEATURES, Peaks, Trace
from vpsvm.trainer.simulation.faults import FAULT, SLOT, amplitude_of
from vpsvm.trainer.support.arrays import Floats, Ints, Texts
from vpsvm.trainer.support.errors import require
from vpsvm.trainer.support.progress import log, track
from vpsvm.trainer.svm.layout import Layout

NORMAL = "normal"

_NO_FAULT = (NORMAL, "impact", "shock", "ok", "false", "0")
"""Labels in a list of events that mark something other than a fault."""

_MOST_SCALE_BITS = 80
_REACH_SECONDS = 0.0625
# Faults are counted in samples, so at high rates a longer window would only cost memory.
_LONGEST_DEFAULT_REACH = 256
_COPY_LENGTH, _COPIED_SAMPLES, _MOST_COPIES = 8192, 2_000_000, 1500
_PLAIN_COPIES = 20
_LISTED_SHARE, _HEAVIEST_LISTED = 0.25, 20.0


@dataclass(frozen=True, kw_only=True)
class Spikes(StreamingFrontEnd):
    """Reports each peak that stands out from its background, as `fault` or `normal`."""

    recipe = "spikes"
    accepts = frozenset({"window", "trigger"})
    estimator_defaults: ClassVar[Mapping[str, Any]] = {"n_basis": 3, "C": 10.0, "relevance": 1.0}
    window_content = (
        "A window holds the fast scales of the wavelet scalogram round a peak, summed, and "
        "relative to the peak's height."
    )
    resamples = False  # It would turn a fault into ringing.
    constants = constants  # For the template.

    peaks: Peaks
    scale_exponent: int = 0

    def __post_init__(self) -> None:
        require(abs(self.scale_exponent) <= _MOST_SCALE_BITS, "the stream's scale is out of range")
        require(
            len(self.channels) == 1,
            "The recipe spikes watches one channel. Choose it with --channel.",
        )

    @classmethod
    def design(cls, sources: Sequence[Recording], options: RecipeOptions) -> Self:
        rate = sources[0].rate
        reach = min(max(round(_REACH_SECONDS * rate), MIN_REACH), _LONGEST_DEFAULT_REACH)
        if options.window is not None:
            require(
                MIN_REACH <= options.window * rate / 2 <= MAX_REACH,
                f"--window must be {2 * MIN_REACH / rate:.3g} to {2 * MAX_REACH / rate:.3g} s "
                f"at {rate:g} Hz.",
            )
            reach = round(options.window * rate / 2)
        least = options.trigger
        if least is None:  # A converter that flickers between neighbouring codes is not at fault.
            least = max(2.5 * max(_resolution(source.signal[:, 0]) for source in sources), 1e-30)
        bits = 15 - np.ceil(np.log2(max(map(_range, sources))))
        return cls(
            rate=rate,
            channels=sources[0].channels,
            peaks=Peaks(reach=reach, least_height=least),
            scale_exponent=int(np.clip(bits, -_MOST_SCALE_BITS, _MOST_SCALE_BITS)),
        )

    @property
    def layout(self) -> Layout:
        return Layout(2 * self.peaks.reach + 1, extras=SCALAR_FEATURES)

    @property
    def input_scale(self) -> float:
        return 1 << FixedPoint.RATIO_BITS

    @property
    def stream_scale(self) -> float:
        return 2.0**self.scale_exponent

    @property
    def span(self) -> int:
        return 2 * self.latency + 1

    @property
    def tolerance(self) -> float:
        return 0.005 + 2 / self.rate  # A time rounded to 10 ms, of any of the fault's samples.

    @property
    def latency(self) -> int:
        return self.peaks.latency

    @property
    def background(self) -> str:
        return NORMAL

    def in_fixed_point(self) -> Self:
        # Less than three counts is the flicker of rounding, and no height reaches 65,535.
        counts = np.ceil(np.clip(self.peaks.least_height * self.stream_scale, 3, 65535))
        least = float(counts / self.stream_scale)
        return replace(self, peaks=replace(self.peaks, least_height=least))

    def windows(self, source: Recording) -> Dataset:
        """Return the trigger's peaks, and any listed fault that it passed over."""
        trace, listed = self.peaks.trace(source.signal[:, 0]), self.reference(source)
        samples = trace.triggers()
        if listed is None:
            return _rows(source, trace.windows(samples), samples, None)
        faults = self._meant(source, trace, samples)
        samples = np.union1d(samples, faults)
        labels = np.where(np.isin(samples, faults), FAULT, NORMAL)
        return _rows(source, trace.windows(samples), samples, labels)

    def training_windows(self, sources: Sequence[Recording], rng: np.random.Generator) -> Dataset:
        """Return the recordings' own peaks, and those of copies with faults and impacts added."""
        own = Dataset.join([self._triggered(source) for source in sources])
        listed = sum(len(self._listed(source)) for source in sources)
        caught = int((own.required_labels() == FAULT).sum())
        if caught < listed:
            log.warning(
                f"{listed - caught} of {listed} listed faults do not set off the trigger. Check "
                "their times: a fault is a peak of one to three samples."
            )
        lengths = np.array([len(source) * (len(source) >= SLOT) for source in sources])
        require(lengths.any(), f"The recipe spikes needs a recording of {SLOT} samples or more.")
        shares = lengths / lengths.sum()
        count = min(_COPIED_SAMPLES / (shares @ np.minimum(lengths, _COPY_LENGTH)), _MOST_COPIES)
        smallest = self._smallest_size(sources)

        def copies_of(count: int, hard: bool) -> Dataset:
            chosen = track(rng.choice(len(sources), count, p=shares), "Injecting faults")
            rows = Dataset.join([self._injected(sources[i], smallest, hard, rng) for i in chosen])
            return replace(rows, synthetic=np.full(len(rows), hard))

        copies = copies_of(round(count), hard=True)
        injected = int((copies.required_labels() == FAULT).sum())
        if not caught:  # Plainly simulated faults are then the best that there is to validate on.
            log.info("No faults are listed: taking every peak as normal, and simulating faults")
            return Dataset.join([own, copies, copies_of(_PLAIN_COPIES, hard=False)])
        log.info(f"Learning from {caught:,} listed faults and {injected:,} simulated ones")
        weight = np.clip(_LISTED_SHARE * injected / caught, 1, _HEAVIEST_LISTED)
        own = replace(own, weights=np.where(own.labels == FAULT, weight, 1))
        return Dataset.join([own, copies])

    def detect(self, recording: Recording) -> Dataset:
        signal = recording.signal[:, 0]
        trace = self.peaks.trace(signal)
        # A gap is reported when its first sample reaches the middle of the window.
        edges = np.flatnonzero(np.diff(~np.isfinite(signal), prepend=False, append=False))
        gaps = edges[::2][edges[1::2] - edges[::2] > self.latency]
        samples = np.union1d(trace.triggers(), gaps)
        samples = samples[samples + self.latency < len(signal)]
        labels = np.where(np.isin(samples, gaps), UNREADABLE, UNSCORED)
        return _rows(recording, trace.windows(samples), samples, labels)

    def reference(self, recording: Recording) -> Events | None:
        if recording.events is None:
            return None
        samples = self._listed(recording)
        return Events(samples, np.full(len(samples), FAULT))

    def _meant(self, recording: Recording, trace: Trace, peaks: Ints) -> Ints:
        """Move each listed fault to the peak that it means, if one lies within the tolerance.

        Times are often rounded, so a high peak wins over a ripple that is a little nearer.
        """
        faults, slack = self._listed(recording), self.tolerance * max(self.rate, recording.rate)
        for index, fault in enumerate(faults):
            first, stop = np.searchsorted(peaks, (fault - slack, fault + slack))
            if len(near := peaks[first:stop]):
                claims = trace.heights[near + self.latency] / np.maximum(
                    np.abs(near - fault) - 1, 1
                )
                faults[index] = near[claims.argmax()]
        return faults

    def _listed(self, recording: Recording) -> Ints:
        """Return the samples of the faults among the recording's events."""
        events = recording.events
        if events is None:
            return np.zeros(0, dtype=np.int64)
        middles = events.samples if events.ends is None else (events.samples + events.ends) // 2
        faulty = ~np.isin(np.char.lower(events.labels), _NO_FAULT)
        return np.unique(middles[faulty & (middles < len(recording))])

    def _triggered(self, recording: Recording, injected: Ints | None = None) -> Dataset:
        """Return the trigger's peaks, with those at listed or `injected` faults labelled so."""
        trace = self.peaks.trace(recording.signal[:, 0])
        samples = trace.triggers()
        labels = np.where(np.isin(samples, self._meant(recording, trace, samples)), FAULT, NORMAL)
        if injected is not None:
            labels[match_events(injected, samples, Trigger.FAULT_WIDTH + 1)[1]] = FAULT
        return _rows(recording, trace.windows(samples).astype(np.float32), samples, labels)

    def _smallest_size(self, sources: Sequence[Recording]) -> float:
        """Return the size down to which faults are injected: that of the smaller listed ones."""
        sizes = []
        for source in sources:
            if source.events:
                trace = self.peaks.trace(source.signal[:, 0])
                samples = trace.triggers()
                faults = np.intersect1d(samples, self._meant(source, trace, samples))
                sizes += list(trace.heights[faults + self.latency] / amplitude_of(trace.values))
        return min(float(np.quantile(sizes, 0.1)), SMALLEST_SIZE) if sizes else SMALLEST_SIZE

    def _injected(
        self, source: Recording, smallest: float, hard: bool, rng: np.random.Generator
    ) -> Dataset:
        """Return the peaks of a random stretch of `source`, with faults and impacts added."""
        start = rng.integers(max(len(source) - _COPY_LENGTH, 0) + 1)
        listed = self._listed(source) - start
        listed = listed[listed >= 0]
        stretch = replace(
            source,
            signal=source.signal[start : start + _COPY_LENGTH],
            events=Events(listed, np.full(len(listed), FAULT)),
        )
        rows = self._triggered(*faulty_copy(stretch, rng, smallest, self.peaks.least_height, hard))
        assert rows.samples is not None
        return replace(rows, samples=rows.samples + start)


def _rows(recording: Recording, windows: Floats, samples: Ints, labels: Texts | None) -> Dataset:
    groups = np.full(len(samples), recording.name)
    return Dataset(windows, labels, groups, samples, name=recording.name)


def _range(recording: Recording) -> float:
    """Return a size that has room for hard impacts. A fault beyond it is still a fault."""
    signal = recording.signal[:, 0]
    sound = median_filter(signal[np.isfinite(signal)], 2 * Trigger.FAULT_WIDTH + 1)
    return float(np.abs(sound).max(initial=0)) + 24 * amplitude_of(sound)


def _resolution(signal: Floats) -> float:
    """Return the smallest step if it is common enough to be the converter's, and otherwise 0."""
    steps = np.abs(np.diff(signal[np.isfinite(signal)]))
    smallest = steps[steps > 0].min(initial=np.inf)
    common = np.count_nonzero((steps > 0) & (steps < 1.5 * smallest)) > 0.01 * len(steps)
    return float(smallest) if common else 0.0
