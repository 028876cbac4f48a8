"""GSK Detector: power spectra in; clean spectrum, raw spectrum, SK and flags out."""

from collections import deque
from collections.abc import Iterable
from itertools import chain
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, gr
from numpy.typing import ArrayLike

from ..detect import Estimates, Settings
from ..detect.ranges import Ranges
from ..errors import InputError
from ..pipeline.flagger import FrontEnd
from ..pipeline.slow_spectra import is_slow
from ..results.segment import SlowRows
from ..stats import DEFAULT_PFA
from . import tags
from .base import SAMPLE_PORTS, Arrays, vectors
from .judging import JudgingBlock, check_vlen

_MAX_SLOW_CELLS = 1 << 25  # a block has no folder, so they wait in memory
_FLAGS_PORT = 3
_OUTPUT_CELLS = 1 << 16
_OF_FLAGS_ALONE = id(tags.INPUT_POWER), id(tags.CLEAN)  # too long to repeat on each output
Tags = list[tuple[Any, Any]]


def _output_types(inputs: int) -> list[Any]:
    """Clean, raw, SK and flags; then, of several inputs, each one's own clean spectrum."""
    common = [np.float32, np.float32, np.float32, np.uint8]
    return common + [np.float32] * inputs if inputs > 1 else common


def _check_blank(blank: Any) -> np.float32:
    if isinstance(blank, bool) or not isinstance(blank, int | float | np.number):
        raise InputError(f'blank must be a number, such as 0 or float("nan"), not {blank!r}')
    return np.float32(blank)


def _slow_tag(singles: SlowRows) -> tuple[Any, Any]:
    _, power, mask = map(np.concatenate, zip(*singles, strict=True))
    return tags.SPECTRA, pmt.make_tuple(tags.float_vector(power), tags.byte_vector(mask))


class DetectorCore(JudgingBlock):
    """The Detector with all its outputs connected. It takes power vectors of a given length.

    Given a FrontEnd it takes samples, which spares a hand-off between threads after the FFT.
    """

    def __init__(
        self, source: int | FrontEnd, settings: Settings, blank: float = 0.0, **more: Any
    ) -> None:
        if isinstance(source, FrontEnd):
            vlen, in_type = source.fft.channels, SAMPLE_PORTS[source.sample_type]
            more["front_end"] = source
        else:
            in_type = vectors(np.float32, vlen := check_vlen(source))
        self._blank = _check_blank(blank)
        self._stamps: deque[list[Any]] = deque()
        self._ready: deque[tuple[tuple[np.ndarray, ...], list[Tags]]] = deque()
        self._tagged: dict[str, Any] = {}
        self._reasons = bytes(vlen)
        outputs = [vectors(dtype, vlen) for dtype in _output_types(settings.inputs)]
        super().__init__("gsk_detector", in_type, outputs, settings, **more)
        for port in range(len(outputs)):
            self.set_min_output_buffer(port, min(max(4, _OUTPUT_CELLS // vlen), 4096))

    def set_N(self, N: int) -> None:
        self._change(N=N)

    def set_blank(self, blank: float) -> None:
        self._blank = _check_blank(blank)

    def take(self, inputs: Arrays, stamps: list[list[Any]], valid: bool) -> None:
        self._stamps.extend(stamps)
        inputs = inputs if valid else [np.full_like(rows, np.nan) for rows in inputs]
        self._queue(self.flagger.push(inputs))

    def begin_stretch(self, seconds: float) -> None:
        cells = self.detector.held_cells()
        self.flagger.begin(slow=is_slow(seconds) and cells <= _MAX_SLOW_CELLS)

    def finish_stretch(self) -> None:
        self._queue(self.flagger.flush(), last=True)

    def has_output(self) -> bool:
        return bool(self._ready)

    def _queue(self, judged: Estimates, last: bool = False) -> None:
        """Line estimates up for the outputs. What the streams cannot hold goes as tags."""
        if not len(judged):
            return
        with np.errstate(over="ignore"):
            clean = np.where(judged.flags == 0, judged.power.astype(np.float32), self._blank)
            raw = judged.raw.astype(np.float32)
            own = None if judged.input_power is None else judged.input_power.astype(np.float32)
        streams = [clean, raw, judged.sk, judged.flags]
        if own is not None:
            usable = (judged.flags == 0)[:, None] & ~np.isnan(own)
            streams += list(np.where(usable, own, self._blank).swapaxes(0, 1))
        labels = [[(tag.key, tag.value) for tag in self._stamps.popleft()] for _ in judged.d]
        labels[0] += self._if_changed(tags.SETTINGS, self.detector.settings.recorded())
        M, slow = self.detector.M, self.flagger.slow
        singles = slow.of_each(judged) if slow else []
        if slow and last:
            singles[-1] = chain(singles[-1], slow.rest(judged))
        for index, label in enumerate(labels):
            label += self._if_changed(tags.LIMITS, judged.limits(index))
            if judged.blanked[index]:
                share = judged.blanked[index] / M
                label.append((tags.BLANKED, pmt.from_double(share)))
            if judged.impulse[index]:
                label.append((tags.IMPULSE, pmt.from_double(float(judged.impulse[index]))))
            if (reasons := judged.reasons[index].tobytes()) != self._reasons:
                self._reasons = reasons
                label.append((tags.REASONS, tags.byte_vector(judged.reasons[index])))
            if singles:
                label.append(_slow_tag(singles[index]))
            if judged.clean is not None and judged.count is not None:
                each = () if judged.input_clean is None else judged.input_clean[index]
                rows = np.array([judged.count[index] / M, judged.clean[index], *each])
                label.append((tags.CLEAN, tags.float_vector(rows)))
            if own is not None:
                label.append((tags.INPUT_POWER, tags.float_vector(own[index])))
        self._ready.append((tuple(streams), labels))

    def _if_changed(self, key: Any, values: dict[str, Any]) -> Tags:
        if self._tagged.get(str(key)) == values:
            return []
        self._tagged[str(key)] = values
        return [(key, tags.dictionary(values))]

    def _add_warnings(self, label: Tags) -> None:
        label += [(tags.WARNING, pmt.intern(text)) for text in self.warnings.take_new()]

    def unsent(self) -> list[tuple[tuple[np.ndarray, ...], list[Tags]]]:
        """Return what had not been written when the block stopped: arrays, and their tags.

        It is still written if the flowgraph starts again.
        """
        with self._lock:
            if self._ready:
                self._add_warnings(self._ready[0][1][0])
            return list(self._ready)

    def write(self, outputs: Arrays) -> int:
        if not self._ready:
            return 0
        arrays, labels = self._ready.popleft()
        count = min(len(labels), len(outputs[0]))
        if count < len(labels):
            self._ready.appendleft((tuple(array[count:] for array in arrays), labels[count:]))
        self._add_warnings(labels[0])
        first, add_tag = self.nitems_written(0), self.gateway.add_item_tag
        for port, (output, array) in enumerate(zip(outputs, arrays, strict=True)):
            output[:count] = array[:count]
            for index, label in enumerate(labels[:count]):
                for key, value in label:
                    if port == _FLAGS_PORT or id(key) not in _OF_FLAGS_ALONE:
                        add_tag(port, first + index, key, value)
        return count


class DetectorShell(gr.hier_block2):
    """Wraps the core so that any of its outputs may be left unconnected."""

    def __init__(self, name: str, core: DetectorCore) -> None:
        input_bytes = core.input_signature().sizeof_stream_item(0)
        sizes = [core.vlen * np.dtype(dtype).itemsize for dtype in _output_types(core.inputs)]
        outputs = gr.io_signature.makev(len(sizes), len(sizes), sizes)
        inputs = gr.io_signature(core.inputs, core.inputs, input_bytes)
        gr.hier_block2.__init__(self, name, inputs, outputs)
        self._core = core
        self.message_port_register_hier_in("freq")
        self.msg_connect(self, "freq", core, "freq")
        for port in range(core.inputs):
            self.connect((self, port), (core, port))
        for port, size in enumerate(sizes):
            self.connect((core, port), (self, port))
            self.connect((core, port), blocks.null_sink(size))

    def set_M(self, M: int) -> None:
        self._core.set_M(M)

    def set_d(self, d: ArrayLike | str) -> None:
        self._core.set_d(d)

    def set_pfa(self, pfa: float) -> None:
        self._core.set_pfa(pfa)

    def set_blank(self, blank: float) -> None:
        self._core.set_blank(blank)

    def set_center_freq(self, center_freq: float) -> None:
        self._core.set_center_freq(center_freq)

    def set_samp_rate(self, samp_rate: float) -> None:
        self._core.set_samp_rate(samp_rate)

    def set_settle(self, settle: float) -> None:
        self._core.set_settle(settle)


class detector(DetectorShell):
    """Power vectors in; clean spectrum, raw spectrum, SK and flags out, one of each for every M.

    It gives the flags of `gsk.flag`, whose arguments it shares. `never_flag` and `always_flag`
    are in Hz, and `blank` replaces flagged cells of the clean spectrum.

    Several `inputs` get one set of flags. Clean and raw are then their sum and SK their mean, and
    each one's own clean spectrum follows the flags.
    """

    def __init__(
        self,
        vlen: int,
        M: int,
        N: int = 1,
        d: ArrayLike | str = 1.0,
        pfa: float = DEFAULT_PFA,
        *,
        plain: bool = False,
        disable: Iterable[str] = (),
        never_flag: Ranges = (),
        always_flag: Ranges = (),
        blank: float = 0.0,
        samp_rate: float = 0.0,
        center_freq: float = 0.0,
        settle: float = 0.0,
        keep: str = "lines",
        inputs: int = 1,
    ) -> None:
        settings = Settings.among(locals(), in_block=True)
        core = DetectorCore(
            vlen, settings, blank, samp_rate=samp_rate, center_freq=center_freq, settle=settle
        )
        super().__init__("gsk_detector", core)

    def set_N(self, N: int) -> None:
        self._core.set_N(N)
