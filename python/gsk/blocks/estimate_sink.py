"""The side of a sink that turns a flagger's streams and tags into described estimates."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from .. import gsk_python
from ..detect import Estimates
from ..errors import InputError
from ..results.segment import Segment, Segmenter, SlowRows
from ..stats import distribution
from ..times import EARLIEST_UTC, HOST, RECEIVER, start_settings
from . import tags
from .base import Arrays, Block, vectors
from .detector import DetectorCore, Tags
from .judging import check_vlen

STREAMS = ("clean", "raw", "sk", "flags")
_STOP_SECONDS = 60  # for the block upstream to stop too
# Tags that describe one estimate, and those that hold until they change.
_OF_ONE_ESTIMATE = "gsk_blanked", "gsk_impulse", "gsk_input_power", "gsk_clean", "gsk_spectra"
_READ = {
    *("rx_time", "rx_freq", "rx_rate", "gsk_reasons", *_OF_ONE_ESTIMATE),
    *("gsk_info", "gsk_restart", "gsk_limits", "gsk_settings", "gsk_warning"),
}


def _number(value: Any) -> float | None:
    plain = isinstance(value, int | float) and math.isfinite(value)
    return float(value) if plain else None


class EstimateSink(Block):
    """Reads the tags on its last input, and hands `receive` the estimates that they describe."""

    def __init__(self, name: str, vlen: int, streams: Sequence[str] = STREAMS) -> None:
        self.vlen = check_vlen(vlen)
        types = [np.uint8 if stream == "flags" else np.float32 for stream in streams]
        super().__init__(name, [vectors(dtype, self.vlen) for dtype in types], None)
        self._streams = streams
        self._seen = 0  # items that were received, but not consumed
        self.detector: DetectorCore | None = None  # if it writes straight to every input
        self._ended = self._is_handed = False
        # The reading of the stream's clock at time 0. By default, that of the first estimate.
        self.time_origin: tuple[float, float] | None = None
        self._reasons = np.zeros(self.vlen, np.uint8)
        self._segmenter = Segmenter(self.vlen, in_block=True)
        self._info: dict[str, Any] = {}
        self._detector_settings: dict[str, Any] = {}
        self._limits = dict.fromkeys(("lower", "upper", "d"), math.nan)
        self._rate = self._freq = 0.0
        self._start: dict[str, Any] = {}
        self._implied_pfa: tuple[Any, float] = None, math.nan
        self._next_time = self._last_time = 0.0

    def receive(self, segment: Segment) -> None:
        raise NotImplementedError

    def finish_stream(self) -> None:
        """The last estimate has been received. Messages can still be sent, unlike in `end`."""

    def miss_tail(self) -> None:
        """The flowgraph was stopped, and a Detector out of reach held estimates back."""

    def take_from(self, maker: Any) -> None:
        """Stay out of the flowgraph. `maker` has a `wait`, and calls `start`, `hand` and `stop`."""
        self.detector, self._ended, self._is_handed = maker, True, True

    def hand(self, segment: Segment) -> None:
        if self._running:
            self._guarded(self.receive, segment)

    def begin(self) -> None:
        if self._is_handed:
            return
        writers = [self._upstream(port) for port in range(len(self._streams))]
        block, straight = writers[0][0], [STREAMS.index(name) for name in self._streams]
        linked = writers == [(block, at) for at in straight]
        if block is not self.detector:
            self._seen = 0
        self.detector = block if linked and isinstance(block, DetectorCore) else None
        wanted = ["power" if name in ("clean", "raw") else name for name in self._streams]
        if fault := gsk_python._miswiring(self.gateway, wanted):
            self._log.warn(fault)
            self._segmenter.warnings.add(fault)
        self._ended = False

    def stop(self) -> bool:
        """GNU Radio now lets nothing more through, so the rest is fetched."""
        if self._running and not self._ended:
            stopped = self.detector is not None and self.detector.stopped.wait(_STOP_SECONDS)
            self._guarded(self._fetch_tail, stopped)
        return super().stop()

    def _fetch_tail(self, from_detector: bool) -> None:
        inputs = [self._unread(port) for port in range(len(self._streams))]
        count = self._take_input(inputs)
        self._seen -= count
        self.consume_each(count)
        if not (from_detector and self.detector):
            if not self._detector_settings.get("plain", True):
                self.miss_tail()
            return
        # A flowgraph that resumes offers these again, and they then count as seen.
        offered = 0
        for arrays, labels in self.detector.unsent():
            streams = [arrays[STREAMS.index(name)] for name in self._streams]
            self._take(streams, dict(enumerate(labels)), max(0, self._seen - offered))
            offered += len(labels)
        self._seen = offered

    def _input_ends_after(self, count: int) -> bool:
        ports = map(self._progress, range(len(self._streams)))
        end = self.nitems_read(0) + count
        return any(progress.done and progress.written <= end for progress in ports)

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [2 if self._seen and not self._input_ends_after(1) else 1] * ninputs

    def process(self, inputs: Arrays, outputs: Arrays) -> int:
        count = self._take_input(inputs)
        self._ended = self._input_ends_after(count)
        # A sink is not called at the end of a stream unless an item is left waiting.
        used = count if self._ended else count - 1
        self._seen -= used
        self.consume_each(used)
        if self._ended:
            self.finish_stream()
        return 0

    def _take_input(self, inputs: Arrays) -> int:
        """Receive the items not yet seen, and return how many every input has."""
        count, port = min(map(len, inputs)), len(inputs) - 1
        first, labels = self.nitems_read(port), dict[int, Tags]()
        for tag in self._tags_between(port, first + min(self._seen, count), first + count):
            labels.setdefault(tag.offset - first, []).append((tag.key, tag.value))
        self._take([array[:count] for array in inputs], labels, self._seen)
        self._seen = max(self._seen, count)
        return count

    def _take(self, inputs: Arrays, labels: dict[int, Tags], start: int) -> None:
        rows: list[dict[str, Any]] = []
        for index in range(start, len(inputs[0])):
            values = [(str(key), value) for key, value in labels.get(index, ())]
            values = [(key, tags.python_value(value)) for key, value in values if key in _READ]
            if rows and any(self._changes(*pair) for pair in values):
                self._deliver(inputs, start, rows)
                start, rows = index, []
            for key, value in values:
                self._read_tag(key, value)
            rows.append({**dict(values), "time": self._next_time, "reasons": self._reasons})
            self._last_time = self._next_time
            self._next_time += self._seconds()
        if rows:
            self._deliver(inputs, start, rows)

    def _seconds(self) -> float:
        return (_number(self._info.get("samples")) or 1.0) / (self._rate or 1.0)

    def _changes(self, key: str, value: Any) -> bool:
        present = {"rx_freq": self._freq, "rx_rate": self._rate, "gsk_info": self._info}
        return (
            key not in ("rx_time", "gsk_reasons", *_OF_ONE_ESTIMATE) and present.get(key) != value
        )

    def _read_tag(self, key: str, value: Any) -> None:
        if key == "rx_time" and isinstance(value, tuple) and len(value) == 2:
            self._read_time(_number(value[0]) or 0.0, _number(value[1]) or 0.0)
        elif key == "rx_freq":
            self._freq = _number(value) or 0.0
        elif key == "rx_rate":
            self._rate = max(0.0, _number(value) or 0.0)
        elif key == "gsk_restart":
            self._segmenter.restart = True
        elif key == "gsk_reasons" and np.shape(value) == (self.vlen,):
            self._reasons = np.array(value, np.uint8)
        elif key == "gsk_warning":
            self._segmenter.warnings.add(str(value))
        elif key == "gsk_info" and isinstance(value, dict):
            self._info = value
        elif key == "gsk_limits" and isinstance(value, dict):
            self._limits = {name: float(value.get(name, math.nan)) for name in self._limits}
        elif key == "gsk_settings" and isinstance(value, dict):
            self._detector_settings = value

    def _read_time(self, whole: float, fraction: float) -> None:
        if self.time_origin is not None:
            elapsed = (whole - self.time_origin[0]) + (fraction - self.time_origin[1])
            if elapsed >= self._last_time:
                self._next_time = elapsed
                return
            self._segmenter.warnings.add(
                "The receiver's clock went back; times run on across the step."
            )
        self.time_origin = whole, fraction - self._next_time

    def _start_settings(self) -> dict[str, Any]:
        """Return the UTC of time 0, as first known, and where it came from."""
        if not self._start:
            reading, epoch = sum(self.time_origin or ()), _number(self._info.get("epoch"))
            if epoch or reading > EARLIEST_UTC:
                self._start = start_settings(reading + (epoch or 0), HOST if epoch else RECEIVER)
        return self._start

    def _pfa(self, *law: Any) -> float:
        """Threshold Flag knows only its limits, so pfa is worked back from the lower one."""
        if self._implied_pfa[0] != (key := (*law, str(self._limits["lower"]))):
            try:
                pfa = float(f"{distribution(*law).cdf(self._limits['lower']):.5g}")
            except InputError:
                pfa = math.nan
            self._implied_pfa = key, pfa
        return self._implied_pfa[1]

    def _stacked(self, rows: list[dict[str, Any]], key: str, count: int) -> np.ndarray | None:
        """Return (estimate, count, channel) from a tag's flat vectors, if every row has one."""
        fits = count and all(np.shape(row.get(key, ())) == (count * self.vlen,) for row in rows)
        return np.reshape([row[key] for row in rows], (-1, count, self.vlen)) if fits else None

    def _singles(self, row: dict[str, Any], M: int) -> SlowRows:
        pair = row.get("gsk_spectra")
        if not (isinstance(pair, tuple) and len(pair) == 2):
            return ()
        if not 0 < np.size(pair[0]) == np.size(pair[1]) or np.size(pair[0]) % self.vlen:
            return ()
        power, mask = (np.reshape(flat, (-1, self.vlen)) for flat in pair)
        step = self._seconds() / (M or len(power))
        return [(row["time"] + step * np.arange(len(power)), power, mask)]

    def _deliver(self, inputs: Arrays, start: int, rows: list[dict[str, Any]]) -> None:
        """Put together again what the Detector gave out, from its streams and its tags."""
        M, N, d = self._info.get("M", 0), self._info.get("N", 0), self._limits["d"]
        d = self._info.get("d", math.nan) if math.isnan(d) else d
        settings = self._detector_settings or {"pfa": self._pfa(M, N, d), "plain": True}
        each = settings.get("inputs")
        each = each if isinstance(each, int) and each > 1 else 0
        streams: dict[str, Any] = dict.fromkeys(STREAMS)
        for name, array in zip(self._streams, inputs, strict=True):
            streams[name] = array[start : start + len(rows)]
        blanked, impulse = (
            np.array([_number(row.get(key)) or 0.0 for row in rows])
            for key in ("gsk_blanked", "gsk_impulse")
        )
        judged = Estimates(
            power=streams.pop("clean"),
            **streams,
            reasons=np.array([row["reasons"] for row in rows]),
            blanked=blanked * (M or 1),
            impulse=impulse,
            d=np.full(len(rows), d),
            lower=np.full(len(rows), self._limits["lower"]),
            upper=np.full(len(rows), self._limits["upper"]),
            input_power=self._stacked(rows, "gsk_input_power", each),
        )
        if (fine := self._stacked(rows, "gsk_clean", 2 + each)) is not None:
            judged.count, judged.clean = fine[:, 0].astype(float) * (M or 1), fine[:, 1]
            judged.input_clean = fine[:, 2:] if each else None
        singles = [self._singles(row, M) for row in rows]
        self._segmenter.tune(self._rate, self._freq, bool(self._info.get("real")))
        for segment in self._segmenter.segments(
            judged,
            np.array([row["time"] for row in rows]),
            self._seconds(),
            {"M": M, "N": N, **settings, **self._start_settings()},
            singles if all(singles) else None,
        ):
            self.receive(segment)
