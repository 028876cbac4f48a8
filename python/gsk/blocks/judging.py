"""The scheduler's side of a block that runs the Detector: tags, retunes and settings."""

import math
import time
from collections import deque
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pmt
from numpy.typing import ArrayLike

from .. import gsk_python
from ..detect import Detector
from ..detect.axis import channel_d, channel_frequencies
from ..detect.ranges import Ranges
from ..errors import InputError, Remedy
from ..stats.parameters import check_inputs, check_whole
from .base import Arrays, Block
from .input_check import InputCheck

# The interpreter's cost is for each call, so each takes many samples.
_BATCH_BYTES = 1 << 20
_BATCH_SAMPLES = 1 << 20
_MOST_SHARERS = 8  # the inputs that divide a batch among them
_LARGEST_VLEN = 1 << 24
_FREQ_PORT = pmt.intern("freq")
_GIVE_TUNING = Remedy(
    "give --rate and --freq", "samp_rate and center_freq", "set Sample Rate and Center Freq"
)


def check_vlen(vlen: object) -> int:
    length = check_whole("vlen", vlen)
    if length > _LARGEST_VLEN:
        raise InputError(f"vlen must be at most {_LARGEST_VLEN}, not {length}")
    return length


def check_number(name: str, value: Any, least: float = -math.inf) -> float:
    """Return a finite number that is at least `least`."""
    try:
        number = math.nan if isinstance(value, str | bool) else float(value)
    except (TypeError, ValueError):
        number = math.nan
    if not (math.isfinite(number) and number >= least):
        bound = f" of at least {least:g}" if math.isfinite(least) else ""
        raise InputError(f"{name} must be a finite number{bound}, not {value!r}")
    return number


class Wait(NamedTuple):
    """What must still come in before the first verdict, as it stood at a time."""

    estimates: int
    seconds: float  # 0 if the rate is unknown
    at: float  # by time.monotonic


class JudgingBlock(Block):
    """Cuts its input at retunes and gaps, and keeps a Detector that suits each stretch.

    A subclass writes `take`, `finish_stretch`, `has_output` and `write`. Its input items are
    spectra, unless it gives `fft`: then they are samples. `wait` is None once verdicts flow.
    Several inputs go in step, item for item, and are cut by the tags of the first.
    """

    def __init__(
        self,
        name: str,
        in_type: Any,
        out_sig: Any,
        *,
        M: int,
        N: int,
        d: ArrayLike | str,
        pfa: float,
        plain: bool,
        disable: Iterable[str],
        never_flag: Ranges,
        always_flag: Ranges,
        keep: str,
        samp_rate: float = 0.0,
        center_freq: float = 0.0,
        settle: float = 0.0,
        cell_mask: bool = False,
        fft: Any = None,
        inputs: int = 1,
    ) -> None:
        self._fft, self.inputs = fft, check_inputs(inputs)
        self.vlen: int = fft.channels if fft else in_type[1][0]
        self._frame_items: int = fft.size if fft else 1
        self._real = bool(fft and fft.real)
        if isinstance(disable, str):
            disable = (disable,)
        self._options: dict[str, Any] = {
            "M": M,
            "N": N,
            "d": d,
            "pfa": pfa,
            "plain": bool(plain),
            "disable": tuple(disable) if isinstance(disable, Iterable) else disable,
            "never_flag": never_flag,
            "always_flag": always_flag,
            "keep": keep,
            "cell_mask": cell_mask,
            "inputs": self.inputs,
        }
        self._always_masks = cell_mask
        self.detector = self._make_detector(self._options)
        self._next_detector: Detector | None = None
        self._tuning: tuple[float, float | None] | None = None
        self._tuned: Any = None  # the Detector and the tuning of the stretch before
        self._conflict = ""
        self._input_check = InputCheck()
        self._ended = False
        # The input items of this stretch, and the frames taken from them.
        self.stretch_start = self.stretch_end = self._frames = 0
        self._warned: set[str] = set()
        self.new_warnings: deque[str] = deque()

        settings = gsk_python._TimelineSettings()
        settings.frame_items = self._frame_items
        settings.estimate_frames, settings.item_samples, settings.info = self._shape(self.detector)
        settings.samp_rate = check_number("samp_rate", samp_rate, 0)
        settings.center_freq = check_number("center_freq", center_freq)
        settings.settle = check_number("settle", settle, 0)
        self._timeline = gsk_python._Timeline(settings)

        super().__init__(name, [in_type] * self.inputs, out_sig)
        sharers = min(self.inputs, _MOST_SHARERS)
        if fft:
            self._batch = max(fft.threads, _BATCH_SAMPLES // sharers // fft.size)
        else:
            self._batch = max(1, _BATCH_BYTES // sharers // np.dtype(in_type).itemsize)
        # The scheduler sizes the upstream buffer from this rate, at two batches.
        self.set_relative_rate(1, self._batch * self._frame_items)
        self.wait = self._wait()
        self.message_port_register_in(_FREQ_PORT)
        self.set_msg_handler(_FREQ_PORT, self.handle_freq)

    def take(self, inputs: Arrays, stamps: list[list[Any]], valid: bool) -> None:
        """Judge the items of each input, given the tags of each estimate that they complete."""
        raise NotImplementedError

    def skip(self, inputs: Arrays) -> None:
        """These rows are left out of every estimate, as while the tuner settles."""

    def read_tags(self, first: int, end: int) -> list[Any]:
        """Return the first input's tags between these offsets, whose items have come in."""
        return self._tags_between(0, first, end)

    def finish_stretch(self) -> None:
        """No more rows follow those taken so far."""
        raise NotImplementedError

    def has_output(self) -> bool:
        raise NotImplementedError

    def write(self, outputs: Arrays) -> int:
        """Fill the outputs with what is ready, and return the number of items."""
        raise NotImplementedError

    def needs_mask(self, seconds: float) -> bool:
        """A stretch begins whose spectra each last so long, or 0 s if that is unknown."""
        return False

    def warn(self, text: str) -> None:
        """Tell the user something, once. Any thread may call this."""
        if text not in self._warned:
            self._warned.add(text)
            self.new_warnings.append(text)
            self._log.warn(text)

    def set_M(self, M: int) -> None:
        self._change(M=M)

    def set_d(self, d: ArrayLike | str) -> None:
        self._change(d=d)

    def set_pfa(self, pfa: float) -> None:
        with self._lock:
            for detector in filter(None, (self._next_detector, self.detector)):
                detector.set_pfa(pfa)
            self._options["pfa"] = pfa

    def set_center_freq(self, center_freq: float) -> None:
        with self._lock:
            freq = check_number("center_freq", center_freq)
            self._timeline.set_center_freq(self._written(), freq)

    def set_samp_rate(self, samp_rate: float) -> None:
        with self._lock:
            self._timeline.set_samp_rate(self._written(), check_number("samp_rate", samp_rate, 0))

    def set_settle(self, settle: float) -> None:
        with self._lock:
            self._timeline.set_settle(check_number("settle", settle, 0))

    def restart(self) -> None:
        """Skip the settling time and calibrate afresh, as is needed after a change of gain."""
        with self._lock:
            self._timeline.interrupt(self._written())

    def handle_freq(self, message: Any) -> None:
        # Anything else may be one of the receiver's other commands, such as gain.
        if (freq := gsk_python._frequency_in(message)) is not None:
            self.set_center_freq(freq)

    def _written(self) -> int:
        return self._progress().written if self._running else 0

    def _make_detector(self, options: dict[str, Any]) -> Detector:
        d = channel_d(options["d"], self.vlen, self._real)
        detector = Detector(self.vlen, **{**options, "d": d}, in_block=True)
        # Works out the law now, so that a refusal reaches the caller and the stream never waits.
        _ = detector.limits
        return detector

    def _shape(self, detector: Detector) -> tuple[int, float, Any]:
        """Return the frames in an estimate, the samples in an item, and what to say by tag."""
        M, N = detector.M, detector.N
        if self._fft:
            return M * N, 1, gsk_python._StreamInfo(M, N, self._real)
        return M, self.vlen * N, gsk_python._StreamInfo(M, N, False)

    def _wait(self) -> Wait | None:
        frames = self.detector.M * (self.detector.N if self._fft else 1)
        missing = self.detector.first_wait * frames - self._frames
        if missing <= 0:
            return None
        return Wait(-(-missing // frames), self._seconds(missing), time.monotonic())

    def _seconds(self, frames: int) -> float:
        receiver = self._timeline.receiver
        samples = frames * self._frame_items * receiver.info.samples
        return samples / receiver.rate if receiver.rate else 0.0

    def _change(self, **changes: Any) -> None:
        if all(np.array_equal(self._options[name], value) for name, value in changes.items()):
            return
        detector = self._make_detector({**self._options, **changes})
        with self._lock:
            self._options.update(changes)
            self._next_detector = detector
            self._timeline.reshape(*self._shape(detector))

    def begin(self) -> None:
        self._ended = False
        # A change made before the first sample gets no restart to bring it in.
        if self._tuning is None and self._next_detector:
            self.detector, self._next_detector = self._next_detector, None
        self._timeline.start(self.gateway)
        self.wait = self._wait()

    def end(self) -> None:
        """Judge all that has come in. It waits for a sink to fetch it, or for the next start."""
        if self._running and not self._ended:
            self._read([self._unread(port) for port in range(self.inputs)], room=None)
            self._end_stretch()
        self.wait = None

    def _items_left(self) -> int | None:
        """Return how many are still to be taken, if an input has ended."""
        ports = ((port, self._progress(port)) for port in range(self.inputs))
        left = (
            progress.written - self.nitems_read(port) for port, progress in ports if progress.done
        )
        return min(left, default=None)

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        size, left = self._frame_items, None if self._ended else self._items_left()
        if self.has_output() or (left is not None and left < size):
            return [0] * ninputs
        # Never more than finishes the estimate, so waiting delays and loses nothing.
        with self._lock:
            self._timeline.watch_input()
            missing = self._timeline.frames_missing
        room = min(self._progress(port).capacity for port in range(ninputs)) // 2
        frames = min(missing, self._batch // 2, min(room, left or room) // size)
        return [max(1, frames) * size] * ninputs

    def process(self, inputs: Arrays, outputs: Arrays) -> int:
        if not self.has_output():
            self._read(inputs, len(outputs[0]))
        produced = self.write(outputs)
        gsk_python._repeat_last_item(self.gateway, produced)
        return produced

    def _read(self, inputs: Arrays, room: int | None) -> None:
        """Take items until there is output, or all of them if `room` is None."""
        timeline = self._timeline
        first = self.nitems_read(0)
        end = first + min(map(len, inputs))
        timeline.observe(self.read_tags(timeline.observed, end), end)
        used = 0
        while room is None or not self.has_output():
            offset, frames, restart = timeline.next(room or 1)
            self.skip([items[used : offset - first] for items in inputs])
            used = offset - first + frames * self._frame_items
            if restart:
                self.stretch_end = offset
                self._restart()
            elif frames:
                self._follow(timeline.receiver)
                self.stretch_start = self.stretch_start if self._frames else offset
                self._frames += frames
                rows = [items[offset - first : used] for items in inputs]
                if not (self._fft or self._input_check.done or timeline.receiver.stamped):
                    self._check_input(rows[0])
                self.take(rows, timeline.take_stamps(), not self._conflict)
            else:
                break
        self.consume_each(used)
        self.wait = self._wait()
        left = self._items_left()
        if left is not None and left < self._frame_items and not self._ended:
            self._ended, self.stretch_end, self.wait = True, first + used + left, None
            self._end_stretch()
        for text in (*timeline.take_warnings(), *self.detector.warnings):
            self.warn(text)

    def _check_input(self, rows: np.ndarray) -> None:
        check, detector = self._input_check, self.detector
        any_scale = rows.dtype.kind == "c" or isinstance(self._options["d"], str)
        check.add(rows, detector.M, detector.N, None if any_scale else detector.d)
        if check.scale:
            detector.wrong_scale(check.scale)
        if check.order:
            self.warn(check.order)

    def _end_stretch(self) -> None:
        self.finish_stretch()
        self._frames = 0
        for text in self.detector.warnings:
            self.warn(text)

    def _restart(self) -> None:
        self._end_stretch()
        self.detector, self._next_detector = self._next_detector or self.detector, None
        self._tuning = None

    def _follow(self, receiver: Any) -> None:
        """Suit the Detector to what the tags say of the rows to come."""
        own = gsk_python._StreamInfo(0, self.detector.N, False)
        conflict = "" if self._fft else own.conflict_with(receiver.info)
        if conflict and conflict != self._conflict:
            self._log.error(conflict)
            self.new_warnings.append(conflict)
        self._conflict = conflict
        if self._tuning is not None:
            return
        self._tuning = receiver.rate, receiver.freq
        real = self._real if self._fft else receiver.info.real
        seconds = self._seconds(self.detector.N if self._fft else 1)
        masks = self.needs_mask(seconds) or self._always_masks
        if (real, masks) != (self._real, self._options["cell_mask"]):
            self._real, self._options["cell_mask"] = real, masks
            self.detector = self._make_detector(self._options)
        # A mere gap leaves the spurs where they were.
        if self._tuned == (self.detector, self._tuning):
            return
        self._tuned = self.detector, self._tuning
        has_ranges = any(np.size(self._options[name]) for name in ("never_flag", "always_flag"))
        if has_ranges and not receiver.rate:
            raise InputError(
                "the ranges to flag never or always are in Hz, but the sample rate is unknown: "
                + _GIVE_TUNING.words(in_block=True)
            )
        axis = channel_frequencies(self.vlen, *self._tuning, self._real) if receiver.rate else None
        self.detector.set_frequency(axis)
