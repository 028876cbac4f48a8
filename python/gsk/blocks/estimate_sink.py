"""The side of a sink that turns a flagger's streams and tags into described estimates."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .. import gsk_python
from ..detect.axis import channel_frequencies
from ..errors import InputError, Remedy
from ..results.segment import Segment
from ..stats import distribution
from ..times import EARLIEST_UTC, HOST, RECEIVER, start_settings
from . import tags
from .base import Arrays, Block, vectors
from .detector import DetectorCore, Tags
from .judging import check_vlen

STREAMS = ("clean", "raw", "sk", "flags")
UNKNOWN_RATE = (
    "The sample rate is unknown, so frequencies are in cycles a sample and times in samples."
)
_GIVE_RATE = Remedy("Give it with --rate", "samp_rate", "In the first GSK block, set Sample Rate")
_RETUNED_WITH_NO_RATE = (
    "The centre frequency changes. With no sample rate, each later tuning lies at its distance "
    "from the first in Hz, and is one unit wide."
)
_STOP_SECONDS = 60  # for the block upstream to stop too


def _number(value: Any) -> float | None:
    plain = isinstance(value, int | float) and math.isfinite(value)
    return float(value) if plain else None


class _Row(NamedTuple):
    """What the tags say of one estimate, named as in a Segment."""

    time: float
    blanked: float
    impulse: float
    reasons: np.ndarray
    input_power: np.ndarray | None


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
        self._singles: tuple[np.ndarray, np.ndarray] | None = None
        self._info: dict[str, Any] = {}
        self._detector_settings: dict[str, Any] = {}
        self._limits = dict.fromkeys(("lower", "upper", "d"), math.nan)
        self._rate = self._freq = 0.0
        self._first_freq: float | None = None
        self._start: dict[str, Any] = {}
        self._axis: tuple[Any, np.ndarray] = None, np.empty(0)
        self._implied_pfa: tuple[Any, float] = None, math.nan
        self._next_time = self._last_time = 0.0
        self._warnings: list[str] = []
        self._restart = self._said_rate_unknown = False

    def receive(self, batch: Segment) -> None:
        raise NotImplementedError

    def finish_stream(self) -> None:
        """The last estimate has been received. Messages can still be sent, unlike in `end`."""

    def miss_tail(self) -> None:
        """The flowgraph was stopped, and a Detector out of reach held estimates back."""

    def take_from(self, maker: Any) -> None:
        """Stay out of the flowgraph. `maker` has a `wait`, and calls `start`, `hand` and `stop`."""
        self.detector, self._ended, self._is_handed = maker, True, True

    def hand(self, batch: Segment) -> None:
        if self._running:
            self._guarded(self.receive, batch)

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
            self._warnings.append(fault)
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
        rows: list[_Row] = []
        for index in range(start, len(inputs[0])):
            values = [(str(key), value) for key, value in labels.get(index, ())]
            values = [(key, tags.python_value(value)) for key, value in values if key in _READ]
            if rows and any(self._changes(*pair) for pair in values):
                self._deliver(inputs, start, rows)
                start, rows = index, []
            for key, value in values:
                self._read_tag(key, value)
            blanked, impulse = (_number(dict(values).get(key)) or 0.0 for key in _OF_BLANKING)
            own = self._of_inputs(dict(values).get("gsk_input_power"))
            rows.append(_Row(self._next_time, blanked, impulse, self._reasons, own))
            self._last_time = self._next_time
            self._next_time += self._seconds()
        if rows:
            self._deliver(inputs, start, rows)

    def _of_inputs(self, power: Any) -> np.ndarray | None:
        inputs = self._detector_settings.get("inputs")
        fits = isinstance(inputs, int) and inputs > 1 and np.shape(power) == (inputs * self.vlen,)
        return np.reshape(power, (-1, self.vlen)) if fits else None

    def _seconds(self) -> float:
        return (_number(self._info.get("samples")) or 1.0) / (self._rate or 1.0)

    def _changes(self, key: str, value: Any) -> bool:
        present = {"rx_freq": self._freq, "rx_rate": self._rate, "gsk_info": self._info}
        return key not in _OF_ONE_ESTIMATE and present.get(key) != value

    def _read_tag(self, key: str, value: Any) -> None:
        if key == "rx_time" and isinstance(value, tuple) and len(value) == 2:
            self._read_time(_number(value[0]) or 0.0, _number(value[1]) or 0.0)
        elif key == "rx_freq":
            self._freq = _number(value) or 0.0
        elif key == "rx_rate":
            self._rate = max(0.0, _number(value) or 0.0)
        elif key == "gsk_restart":
            self._restart = True
        elif key == "gsk_reasons" and np.shape(value) == (self.vlen,):
            self._reasons = np.array(value, np.uint8)
        elif key == "gsk_spectra" and isinstance(value, tuple) and len(value) == 2:
            if 0 < np.size(value[0]) == np.size(value[1]) and not np.size(value[0]) % self.vlen:
                self._singles = (
                    np.reshape(value[0], (-1, self.vlen)),
                    np.reshape(value[1], (-1, self.vlen)),
                )
        elif key == "gsk_warning":
            self._warnings.append(str(value))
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
            self._warnings.append("The receiver's clock went back; times run on across the step.")
        self.time_origin = whole, fraction - self._next_time

    def _start_settings(self) -> dict[str, Any]:
        """Return the UTC of time 0, as first known, and where it came from."""
        if not self._start:
            reading, epoch = sum(self.time_origin or ()), _number(self._info.get("epoch"))
            if epoch or reading > EARLIEST_UTC:
                self._start = start_settings(reading + (epoch or 0), HOST if epoch else RECEIVER)
        return self._start

    def _frequencies(self) -> np.ndarray:
        if self._first_freq is None:
            self._first_freq = self._freq
        # With no rate the channels cannot be placed, but the tunings must still be kept apart.
        freq = self._freq if self._rate else self._freq - self._first_freq
        if freq and not self._rate and not self._axis[0][1]:
            self._warnings.append(_RETUNED_WITH_NO_RATE)
        tuning = self._rate, freq, bool(self._info.get("real"))
        if tuning != self._axis[0]:
            self._axis = tuning, channel_frequencies(self.vlen, *tuning)
        return self._axis[1]

    def _pfa(self, *law: Any) -> float:
        """Threshold Flag knows only its limits, so pfa is worked back from the lower one."""
        if self._implied_pfa[0] != (key := (*law, str(self._limits["lower"]))):
            try:
                pfa = float(f"{distribution(*law).cdf(self._limits['lower']):.5g}")
            except InputError:
                pfa = math.nan
            self._implied_pfa = key, pfa
        return self._implied_pfa[1]

    def _deliver(self, inputs: Arrays, start: int, rows: list[_Row]) -> None:
        M, N, d = self._info.get("M", 0), self._info.get("N", 0), self._limits["d"]
        d = self._info.get("d", math.nan) if math.isnan(d) else d
        settings = {"M": M, "N": N, "d": d, "channels": self.vlen}
        settings.update(self._detector_settings or {"pfa": self._pfa(M, N, d), "plain": True})
        if self._rate:
            settings.update(sample_rate=self._rate, center_freq=self._freq)
            settings["estimate_seconds"] = self._seconds()
        elif not self._said_rate_unknown:
            self._said_rate_unknown = True
            self._warnings.append(f"{UNKNOWN_RATE} {_GIVE_RATE.words(in_block=True)}.")
        settings.update(self._start_settings())
        arrays = (array[start : start + len(rows)] for array in inputs)
        *columns, own = zip(*rows, strict=True)
        time, blanked, impulse, reasons = map(np.array, columns)
        batch = Segment(
            streams=dict(zip(self._streams, arrays, strict=True)),
            time=time,
            seconds=self._seconds(),
            frequency=self._frequencies(),
            blanked=blanked,
            impulse=impulse,
            reasons=reasons,
            limits={**self._limits, "d": d},
            settings=settings,
            warnings=self._warnings,
            restart=self._restart,
            singles=self._singles if len(rows) == 1 else None,
            input_power=None if any(power is None for power in own) else np.array(own),
        )
        self._warnings, self._restart, self._singles = [], False, None
        self.receive(batch)


_OF_BLANKING = "gsk_blanked", "gsk_impulse"
_OF_ONE_ESTIMATE = "rx_time", "gsk_reasons", "gsk_input_power", *_OF_BLANKING
_READ = {
    *("rx_freq", "rx_rate", *_OF_ONE_ESTIMATE),
    *("gsk_info", "gsk_restart", "gsk_limits", "gsk_settings", "gsk_warning", "gsk_spectra"),
}
