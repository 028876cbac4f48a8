"""GSK Detector: power spectra in; clean spectrum, raw spectrum, SK and flags out."""

from collections import deque
from collections.abc import Iterable
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, gr
from numpy.typing import ArrayLike

from ..detect import Estimates
from ..detect.estimates import total_power
from ..detect.ranges import Ranges
from ..detect.record import recorded_settings
from ..errors import InputError
from ..stats import DEFAULT_PFA
from ..stats.parameters import check_inputs
from . import tags
from .base import Arrays, vectors
from .judging import JudgingBlock, check_vlen
from .slow_spectra import SlowSpectra, are_kept

_FLAGS_PORT = 3
_OUTPUT_CELLS = 1 << 16
Tags = list[tuple[Any, Any]]


def _output_types(inputs: int) -> list[Any]:
    """Clean, raw, SK and flags; then, of several inputs, each one's own clean spectrum."""
    return [np.float32, np.float32, np.float32, np.uint8] + [np.float32] * (inputs > 1) * inputs


def _check_blank(blank: Any) -> np.float32:
    if isinstance(blank, bool) or not isinstance(blank, int | float | np.number):
        raise InputError(f'blank must be a number, such as 0 or float("nan"), not {blank!r}')
    return np.float32(blank)


class DetectorCore(JudgingBlock):
    """The Detector with all its outputs connected. `in_type` is for a subclass."""

    def __init__(self, vlen: int, blank: float, in_type: Any = None, **options: Any) -> None:
        vlen = check_vlen(vlen)
        self._blank = _check_blank(blank)
        self._stamps: deque[list[Any]] = deque()
        self._ready: deque[tuple[tuple[np.ndarray, ...], list[Tags]]] = deque()
        self._tagged: dict[str, Any] = {}
        self._reasons = bytes(vlen)
        self._slow: SlowSpectra | None = None
        types = _output_types(check_inputs(options.get("inputs", 1)))
        outputs = [vectors(dtype, vlen) for dtype in types]
        super().__init__("gsk_detector", in_type or vectors(np.float32, vlen), outputs, **options)
        for port in range(len(outputs)):
            self.set_min_output_buffer(port, min(max(4, _OUTPUT_CELLS // vlen), 4096))

    def set_N(self, N: int) -> None:
        self._change(N=N)

    def set_blank(self, blank: float) -> None:
        self._blank = _check_blank(blank)

    def take(self, inputs: Arrays, stamps: list[list[Any]], valid: bool) -> None:
        self.judge(inputs if valid else [np.full_like(rows, np.nan) for rows in inputs], stamps)

    def needs_mask(self, seconds: float) -> bool:
        self._slow = SlowSpectra() if are_kept(self.detector, seconds) else None
        return self._slow is not None

    def judge(self, inputs: Arrays, stamps: list[list[Any]], phases: Arrays = ()) -> None:
        self._stamps.extend(stamps)
        if self._slow:
            self._slow.put(total_power(inputs))
        self.queue(self.detector.push_each(inputs, phases=phases))

    def finish_stretch(self) -> None:
        self.queue(self.detector.flush())

    def has_output(self) -> bool:
        return bool(self._ready)

    def queue(self, judged: Estimates) -> None:
        """Line estimates up for the outputs."""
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
        labels[0] += self._if_changed(tags.SETTINGS, recorded_settings(self._options))
        M = self.detector.M
        for index, label in enumerate(labels):
            limits = {name: float(getattr(judged, name)[index]) for name in ("lower", "upper", "d")}
            label += self._if_changed(tags.LIMITS, limits)
            if judged.blanked[index]:
                share = judged.blanked[index] / M
                label.append((tags.BLANKED, pmt.from_double(share)))
            if judged.impulse[index]:
                label.append((tags.IMPULSE, pmt.from_double(float(judged.impulse[index]))))
            if (reasons := judged.reasons[index].tobytes()) != self._reasons:
                self._reasons = reasons
                label.append((tags.REASONS, tags.byte_vector(judged.reasons[index])))
            if self._slow and judged.mask is not None:
                label.append(self._slow.take(judged.mask[index * M : (index + 1) * M]))
            if own is not None:
                label.append((tags.INPUT_POWER, tags.float_vector(own[index])))
        self._ready.append((tuple(streams), labels))

    def _if_changed(self, key: Any, values: dict[str, Any]) -> Tags:
        if self._tagged.get(str(key)) == values:
            return []
        self._tagged[str(key)] = values
        return [(key, tags.dictionary(values))]

    def _add_warnings(self, label: Tags) -> None:
        while self.new_warnings:
            label.append((tags.WARNING, pmt.intern(self.new_warnings.popleft())))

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
                    if key is not tags.INPUT_POWER or port == _FLAGS_PORT:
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
        core = DetectorCore(
            vlen,
            blank,
            M=M,
            N=N,
            d=d,
            pfa=pfa,
            plain=plain,
            disable=disable,
            never_flag=never_flag,
            always_flag=always_flag,
            samp_rate=samp_rate,
            center_freq=center_freq,
            settle=settle,
            keep=keep,
            inputs=inputs,
        )
        super().__init__("gsk_detector", core)

    def set_N(self, N: int) -> None:
        self._core.set_N(N)
