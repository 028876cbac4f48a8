"""GSK Excise: FFT vectors in, and the same vectors out with their flagged cells replaced."""

from collections import deque
from collections.abc import Iterable
from typing import Any

import numpy as np
from gnuradio import gr

from ..detect import Settings
from ..detect.excision import Excision, Judged, check_hold
from ..detect.ranges import Ranges
from ..errors import InputError
from ..pipeline.flagger import Flagger
from ..stats import DEFAULT_PFA
from ..stats.parameters import check_whole
from .base import Arrays, vectors
from .judging import JudgingBlock, check_vlen

FILLS = ("zero", "nan", "noise")


class excise(JudgingBlock):
    """Replaces the flagged cells of complex FFT vectors, ascending in frequency.

    Every vector comes out, with its tags, once the Detector has judged it. The optional second
    output is 1 where a cell was replaced. `fill` is "zero", "nan", or "noise" at the channel's
    clean level, drawn from `seed`. The other arguments are the Detector's.

    Several `inputs` lose the same cells. Each has an output, and the mask comes after those.
    """

    def __init__(
        self,
        vlen: int,
        M: int,
        d: float | str = 1.0,
        pfa: float = DEFAULT_PFA,
        *,
        fill: str = "zero",
        seed: int = 0,
        plain: bool = False,
        disable: Iterable[str] = (),
        never_flag: Ranges = (),
        always_flag: Ranges = (),
        samp_rate: float = 0.0,
        center_freq: float = 0.0,
        settle: float = 0.0,
        keep: str = "lines",
        inputs: int = 1,
    ) -> None:
        settings = Settings.among(locals(), in_block=True)
        vlen, inputs = check_vlen(vlen), settings.inputs
        self.set_fill(fill)
        self._random = np.random.default_rng(check_whole("seed", seed, 0))
        self._ready: deque[Judged] = deque()
        # Each with the number of vectors before it, which a restart of the flowgraph leaves true.
        self._tags = [deque[tuple[int, Any]]() for _ in range(inputs)]
        self._taken = self._given = 0
        self._origins = [0] * inputs
        spectra = vectors(np.complex64, vlen)
        super().__init__(
            "gsk_excise",
            spectra,
            gr.py_io_signature(inputs, inputs + 1, [spectra] * inputs + [vectors(np.uint8, vlen)]),
            settings,
            samp_rate=samp_rate,
            center_freq=center_freq,
            settle=settle,
            mask=True,
        )
        self._excision = Excision(self.detector)
        for port in range(inputs + 1):
            self.set_min_output_buffer(port, min(2 * self._handoff, 4096))

    def set_fill(self, fill: str) -> None:
        if fill not in FILLS:
            raise InputError(f"fill must be one of {', '.join(FILLS)}, not {fill!r}")
        self._fill = fill

    def _make_flagger(self, settings: Settings, real: bool) -> Flagger:
        flagger = super()._make_flagger(settings, real)
        check_hold(flagger.detector, self.vlen * np.complex64().itemsize)
        return flagger

    def begin(self) -> None:
        super().begin()
        self._origins = [self.nitems_read(port) - self._taken for port in range(self.inputs)]
        # The tags of vectors not yet taken will be seen again.
        self._tags = [deque(tag for tag in held if tag[0] < self._taken) for held in self._tags]

    def read_tags(self, first: int, end: int) -> list[Any]:
        """Also hold those of every input, until their vectors go out."""
        found = []
        for port, (held, origin) in enumerate(zip(self._tags, self._origins, strict=True)):
            shift = origin - self._origins[0]
            found.append(self._tags_between(port, first + shift, end + shift))
            held.extend((tag.offset - origin, tag) for tag in found[-1])
        return found[0]

    def take(self, inputs: Arrays, stamps: list[list[Any]], valid: bool) -> None:
        if self._excision.detector is not self.detector:
            self._excision = Excision(self.detector)
        self._taken += len(inputs[0])
        self._ready.extend(self._excision.push(inputs))

    def skip(self, inputs: Arrays) -> None:
        if count := len(inputs[0]):
            self._taken += count
            mask, level = np.ones((count, self.vlen), bool), np.zeros((self.inputs, self.vlen))
            self._ready.append(Judged(np.stack(inputs, axis=1), mask, level))

    def finish_stretch(self) -> None:
        self._ready.extend(self._excision.flush())

    def has_output(self) -> bool:
        return bool(self._ready)

    def write(self, outputs: Arrays) -> int:
        count, room = 0, len(outputs[0])
        while self._ready and count < room:
            rows, mask, level = self._ready.popleft()
            fits = min(len(rows), room - count)
            if fits < len(rows):
                self._ready.appendleft(Judged(rows[fits:], mask[fits:], level))
            for input, output in enumerate(outputs[: self.inputs]):
                out = output[count : count + fits]
                out[:] = rows[:fits, input]
                out[mask[:fits]] = self._filler(mask[:fits], level[input])
            if len(outputs) > self.inputs:
                outputs[-1][count : count + fits] = mask[:fits]
            count += fits
        for input, held in enumerate(self._tags):
            # The mask has those of the first input.
            ports = [input] if input else [0, *range(self.inputs, len(outputs))]
            while held and held[0][0] < self._given + count:
                place, tag = held.popleft()
                for port in ports:
                    offset = self.nitems_written(port) + place - self._given
                    self.add_item_tag(port, offset, tag.key, tag.value, tag.srcid)
        self._given += count
        return count

    def _filler(self, mask: np.ndarray, level: np.ndarray) -> np.ndarray | complex:
        if self._fill != "noise":
            return 0j if self._fill == "zero" else complex(np.nan, np.nan)
        channels = np.nonzero(mask)[1]
        noise = self._random.standard_normal(2 * len(channels)).view(complex)
        return noise * np.sqrt(level[channels] / 2)
