"""The scheduler's side of a block that runs the Detector: tags, retunes and settings."""

import time
from dataclasses import replace
from typing import Any

import numpy as np
import pmt
from numpy.typing import ArrayLike

from .. import gsk_python
from ..detect import Detector, Settings
from ..errors import InputError, Warnings
from ..pipeline.flagger import Flagger, FrontEnd, Wait
from ..stats.parameters import check_number, check_whole
from .base import Arrays, Block
from .input_check import InputCheck

# The interpreter's cost is for each call, so each takes many samples.
_HANDOFF_BYTES = 1 << 20
_HANDOFF_SAMPLES = 1 << 20
_MAX_SHARERS = 8  # the inputs that divide a hand-off among them
_LARGEST_VLEN = 1 << 24
_FREQ_PORT = pmt.intern("freq")


def check_vlen(vlen: object) -> int:
    length = check_whole("vlen", vlen)
    if length > _LARGEST_VLEN:
        raise InputError(f"vlen must be at most {_LARGEST_VLEN}, not {length}")
    return length


class JudgingBlock(Block):
    """Cuts its input at retunes and gaps, and keeps a Flagger that suits each stretch.

    A subclass writes `take`, `finish_stretch`, `has_output` and `write`. Its input items are
    spectra, or with a `front_end` samples. `wait` is None once verdicts flow.
    Several inputs go in step, item for item, and are cut by the tags of the first.
    """

    def __init__(
        self,
        name: str,
        in_type: Any,
        out_sig: Any,
        settings: Settings,
        *,
        samp_rate: float = 0.0,
        center_freq: float = 0.0,
        settle: float = 0.0,
        front_end: FrontEnd | None = None,
        mask: bool = False,
    ) -> None:
        self._front_end, self._mask = front_end, mask
        self._fft = fft = front_end.fft if front_end else None
        self._settings, self.inputs = settings, settings.inputs
        self.vlen: int = fft.channels if fft else in_type[1][0]
        self._frame_items: int = fft.size if fft else 1
        self.flagger = self._make_flagger(settings, bool(fft and fft.real))
        self._next_flagger: Flagger | None = None
        self._has_begun = False  # this stretch
        self._conflict = ""
        self._input_check = InputCheck()
        self._ended = False
        self._frames = 0  # of this stretch
        self.warnings = Warnings(lambda text: self._log.warn(text))

        timing = gsk_python._TimelineSettings(
            self._frame_items,
            *self._shape(self.flagger),
            check_number("samp_rate", samp_rate, 0),
            check_number("center_freq", center_freq),
            check_number("settle", settle, 0),
        )
        self._timeline = gsk_python._Timeline(timing)

        super().__init__(name, [in_type] * self.inputs, out_sig)
        sharers = min(self.inputs, _MAX_SHARERS)
        if fft:
            self._handoff = max(fft.threads, _HANDOFF_SAMPLES // sharers // fft.size)
        else:
            self._handoff = max(1, _HANDOFF_BYTES // sharers // np.dtype(in_type).itemsize)
        # The scheduler sizes the upstream buffer from this rate, at two hand-offs.
        self.set_relative_rate(1, self._handoff * self._frame_items)
        self.wait = self._wait()
        self.message_port_register_in(_FREQ_PORT)
        self.set_msg_handler(_FREQ_PORT, self.handle_freq)

    @property
    def detector(self) -> Detector:
        return self.flagger.detector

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

    def begin_stretch(self, seconds: float) -> None:
        """Each spectrum of this stretch lasts so long, or 0 s if that is unknown."""

    def set_M(self, M: int) -> None:
        self._change(M=M)

    def set_d(self, d: ArrayLike | str) -> None:
        self._change(d=d)

    def set_pfa(self, pfa: float) -> None:
        with self._lock:
            for flagger in filter(None, (self._next_flagger, self.flagger)):
                flagger.detector.set_pfa(pfa)
            self._settings = replace(self._settings, pfa=pfa)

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

    def _make_flagger(self, settings: Settings, real: bool) -> Flagger:
        return Flagger(self.vlen, settings, self._front_end, real=real, mask=self._mask)

    def _shape(self, flagger: Flagger) -> tuple[int, float, Any]:
        """Return the frames in an estimate, the samples in an item, and what to say by tag."""
        M, N = flagger.detector.M, flagger.detector.N
        if self._fft:
            return M * N, 1, gsk_python._StreamInfo(M, N, flagger.real)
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
        if all(np.array_equal(getattr(self._settings, key), new) for key, new in changes.items()):
            return
        flagger = self._make_flagger(replace(self._settings, **changes), self.flagger.real)
        with self._lock:
            self._settings, self._next_flagger = replace(self._settings, **changes), flagger
            self._timeline.reshape(*self._shape(flagger))

    def begin(self) -> None:
        self._ended = False
        # A change made before the first sample gets no restart to bring it in.
        if not self._has_begun:
            self._take_next_flagger()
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
        frames = min(missing, self._handoff // 2, min(room, left or room) // size)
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
                self._end_stretch()
                self._take_next_flagger()
            elif frames:
                self._follow(timeline.receiver)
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
            self._ended, self.wait = True, None
            self._end_stretch()
        self.warnings.update([*timeline.take_warnings(), *self.flagger.warnings])

    def _check_input(self, rows: np.ndarray) -> None:
        check, detector = self._input_check, self.detector
        any_scale = rows.dtype.kind == "c" or self._settings.fit_d
        check.add(rows, detector.M, detector.N, None if any_scale else detector.d)
        if check.scale:
            detector.wrong_scale(check.scale)
        if check.order:
            self.warnings.add(check.order)

    def _end_stretch(self) -> None:
        self.finish_stretch()
        self._frames, self._has_begun = 0, False
        self.warnings.update(self.flagger.warnings)

    def _take_next_flagger(self) -> None:
        self.flagger, self._next_flagger = self._next_flagger or self.flagger, None

    def _follow(self, receiver: Any) -> None:
        """Suit the Flagger to what the tags say of the rows to come."""
        own = gsk_python._StreamInfo(0, self.detector.N, False)
        self._conflict = "" if self._fft else own.conflict_with(receiver.info)
        if self._conflict:
            self.warnings.add(self._conflict)
        if self._has_begun:
            return
        self._has_begun = True
        if not self._fft and receiver.info.real != self.flagger.real:
            self.flagger = self._make_flagger(self._settings, receiver.info.real)
        self.flagger.tune(receiver.rate, receiver.freq)
        self.begin_stretch(self._seconds(self.detector.N if self._fft else 1))
