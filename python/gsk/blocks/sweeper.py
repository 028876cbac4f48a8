"""The block that takes a sweep from hop to hop, and hands each pass to the sinks."""

import math
import time
from dataclasses import replace
from typing import Any

import numpy as np

from ..detect import Settings
from ..detect.receiver_check import ReceiverCheck
from ..pipeline.flagger import Wait
from ..receivers.sweep.detectors import HopDetectors, check_memory
from ..receivers.sweep.hops import Hops
from ..receivers.sweep.pace import Pace
from ..receivers.sweep.tuner import Tuner
from ..results.segment import Segmenter
from ..times import HOST, start_settings
from ..units import counted, format_hz
from . import tags
from .base import SAMPLE_PORTS, Arrays, Block
from .estimate_sink import EstimateSink

_SAMPLES_AT_ONCE = 1 << 15  # what is left to do before a retune is then brief
_SLACK_SECONDS = 0.001  # by which the clock may be corrected during a visit
_LONGEST_BREAK = 0.25  # of a pass; after a longer one its hops would not be of one time


class Sweeper(Block):
    """It has no outputs, as GNU Radio would give vectors of so odd a length a huge buffer."""

    def __init__(self, hops: Hops, tuner: Tuner, settings: Settings) -> None:
        self._bytes = check_memory(hops, settings.M)
        super().__init__("gsk_sweeper", [SAMPLE_PORTS["cf32"]], None)
        # The scheduler would otherwise ask for a forecast at each power of two.
        self.set_max_noutput_items(1)
        self.hops, self._tuner, self._sinks = hops, tuner, list[EstimateSink]()
        self._segmenter = Segmenter(hops.channels)
        # The rate and the centre are those of the one receiver that would give this axis.
        centre = float(hops.frequency[hops.channels // 2])
        self._segmenter.place(hops.frequency, hops.channels * hops.width, centre)
        self._warnings = self._segmenter.warnings
        self._check = ReceiverCheck(self._warnings)
        self._settings: dict[str, Any] = {
            "sweep_low": hops.low,
            "sweep_high": hops.high,
            "hops": len(hops.each),
            "hop_frequencies": ",".join(f"{hop.freq:.0f}" for hop in hops.each),
            "receiver_rate": hops.rate,
        }
        self._next_detectors: HopDetectors | None = None
        self._wanted, self._tags_read = 1, 0
        self._hop = self._visit_item = 0
        self._zero: float | None = None  # the tuner's time of the first visit
        self._pass_start = self._visit_end = -math.inf
        self._pass_due: float | None = None  # when the last pass was thought to end
        self._has_break = self._was_given_up = False
        self._is_whole = True  # no gap lies within this pass
        self._adopt(HopDetectors(hops, settings, self._warnings))

    def _adopt(self, detectors: HopDetectors) -> None:
        self._detectors, self._visit = detectors, detectors.new_visit()
        count, dwell = len(self.hops.each), self._visit.samples / self.hops.rate
        self.pace = Pace(count, dwell, self._tuner.settle)
        self._pass_due = None
        self._expect(count, self.pace.period / count)

    def _expect(self, hops_left: int, each: float) -> None:
        self.wait: Wait | None = Wait(hops_left, hops_left * each, time.monotonic())

    def describe(self) -> str:
        hops, count = self.hops, len(self.hops.each)
        return (
            f"Sweeping {hops} in {counted(count, 'hop')}: {hops.channels:,} channels of "
            f"{format_hz(float(f'{hops.width:.3g}'))}. The first pass takes about "
            f"{math.ceil(self.pace.period)} s."
        )

    def feed(self, sink: EstimateSink) -> None:
        sink.take_from(self)
        self._sinks.append(sink)

    def set_pfa(self, pfa: float) -> None:
        with self._lock:
            for detectors in filter(None, (self._next_detectors, self._detectors)):
                detectors.set_pfa(pfa)

    def set_M(self, M: int) -> None:
        if (self._next_detectors or self._detectors).settings.M != M:
            self.restart(M=M)

    def restart(self, **changes: Any) -> None:
        """Begin a new pass and calibrate afresh, as is needed after a change of gain."""
        settings = replace((self._next_detectors or self._detectors).settings, **changes)
        detectors = HopDetectors(self.hops, settings, self._warnings)
        self._bytes = check_memory(self.hops, settings.M, self._bytes)
        with self._lock:
            self._next_detectors = detectors

    def begin(self) -> None:
        for sink in self._sinks:
            sink.start()
        self._go_to(0)

    def end(self) -> None:
        self.wait = None
        self._tuner.finish()
        for sink in self._sinks:
            sink.stop()

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [self._wanted]

    def process(self, inputs: Arrays, outputs: Arrays) -> int:
        if self._next_detectors:
            self._adopt(self._next_detectors)
            self._next_detectors, self._has_break = None, True
            self._go_to(0)
        first, progress = self.nitems_read(0), self._progress()
        end = first + len(inputs[0])
        self._tuner.sight(progress.written, 2 * (progress.written - first) > progress.capacity)
        # A receiver repeats its rate after an overflow, and on stale samples after a retune.
        for tag in self.get_tags_in_range(0, self._tags_read, end, tags.RATE):
            if tag.offset > self._tuner.first_item():
                self._tuner.overflow_at(tag.offset)
        self._tags_read = end
        used = 0
        while step := self._step(inputs[0][used:], first + used, progress.capacity // 4):
            used += step
        self.consume(0, used)
        return 0

    def _step(self, samples: np.ndarray, item: int, most_held: int) -> int:
        """Skip or take some samples, and return how many. At 0, more must come."""
        tuner, visit, frame = self._tuner, self._visit, self.hops.fft_size
        usable = tuner.first_item()
        if visit.taken and usable > self._visit_item + _SLACK_SECONDS * tuner.rate:
            visit.clear()
        if not visit.taken:
            stale = math.ceil(min(max(usable - item, 0), len(samples)))
            if not tuner.is_sure():
                self._wanted = len(samples) + 1
                return max(stale, len(samples) - most_held)
            if stale or len(samples) < frame:
                self._wanted = frame
                return stale
            if not self._begin_visit(item):
                return self._step(samples, item, most_held)
        missing = visit.samples - visit.taken
        self._wanted = max(frame, min(missing, _SAMPLES_AT_ONCE, most_held))
        if count := min(missing, len(samples)) // frame * frame:
            extremes = visit.add(samples[:count], self._detectors.wants_whole_spectra)
            if count == missing:
                self._end_visit(item + count)
            self._check.gather(samples[:count].reshape(-1), extremes)
        return count

    def _begin_visit(self, item: int) -> bool:
        """Return False if the pass was given up, and the receiver retuned."""
        start = max(self._tuner.time_of(item), self._visit_end)
        if self._tuner.take_gap():
            self._has_break, self._is_whole, self._pass_due = True, False, None
            too_long = start - self._visit_end > _LONGEST_BREAK * self.pace.period
            # Never twice in a row, or frequent overflows would leave no pass at all.
            if self._hop and too_long and not self._was_given_up:
                self._was_given_up = True
                self._go_to(0)
                return False
        self._visit_item = item
        if self._hop == 0:
            self._begin_pass(start)
        return True

    def _begin_pass(self, start: float) -> None:
        if self._zero is None:
            self._zero = start
            self._settings.update(start_settings(self._tuner.utc_of(start), HOST))
        if self._pass_due is not None:
            self.pace.lengthen(start - self._pass_due)
            self._pass_due = start
        self._pass_start, self._is_whole = start, True

    def _go_to(self, index: int) -> None:
        self._hop = index
        self._visit.clear()
        self._tuner.tune(self.hops.each[index].freq, self._visit.samples)

    def _end_visit(self, item: int) -> None:
        tuner, index, count = self._tuner, self._hop, len(self.hops.each)
        self._visit_end = max(tuner.time_of(item), self._pass_start + self.pace.dwell)
        self._hop = (index + 1) % count
        # First, so that the tuner settles while the visit is judged.
        if count > 1:
            tuner.tune(self.hops.each[self._hop].freq, self._visit.samples)
        else:
            tuner.stay(self._visit.samples)
        self._detectors.judge(index, self._visit)
        self._visit.clear()
        elapsed = max(self._visit_end, tuner.time_of(tuner.first_item())) - self._pass_start
        if self._hop == 0:
            self._end_pass(elapsed)
        elif self.wait:
            self._expect(count - self._hop, elapsed / self._hop)

    def _end_pass(self, seconds: float) -> None:
        self.pace.add(seconds, self._is_whole)
        self._pass_due = self._pass_start + seconds if self._is_whole else None
        settings, time = self._detectors.settings, np.array([self._pass_start - (self._zero or 0)])
        recorded = {"M": settings.M, "N": settings.N, **settings.recorded(), **self._settings}
        recorded.update(dwell_seconds=self.pace.dwell, time_lost=self.pace.lost)
        self._warnings.update(filter(None, [self._tuner.warning]))
        self._segmenter.restart, self.wait = self._has_break, None
        self._has_break = self._was_given_up = False
        # Rounded, as the result file notes each change of a setting.
        period = float(f"{self.pace.period:.4g}")
        for segment in self._segmenter.segments(self._detectors.joined(), time, period, recorded):
            for sink in self._sinks:
                sink.hand(segment)
