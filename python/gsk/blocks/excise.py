"""GSK Excise: FFT vectors in, and the same vectors out with their flagged cells replaced."""

from collections import deque
from collections.abc import Iterable
from typing import Any

import numpy as np
from gnuradio import gr

from ..detect import Detector
from ..detect.excision import Excision, Judged, check_hold
from ..detect.ranges import Ranges
from ..errors import InputError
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
    ) -> None:
        vlen = check_vlen(vlen)
        self.set_fill(fill)
        self._random = np.random.default_rng(check_whole("seed", seed, 0))
        self._ready: deque[Judged] = deque()
        # Each with the number of vectors before it, which a restart of the flowgraph leaves true.
        self._tags: deque[tuple[int, Any]] = deque()
        self._taken = self._given = self._input_origin = 0
        spectra = vectors(np.complex64, vlen)
        super().__init__(
            "gsk_excise",
            spectra,
            gr.py_io_signature(1, 2, [spectra, vectors(np.uint8, vlen)]),
            M=M,
            N=1,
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
            cell_mask=True,
        )
        self._excision = Excision(self.detector)
        for port in range(2):
            self.set_min_output_buffer(port, min(2 * self._batch, 4096))

    def set_fill(self, fill: str) -> None:
        if fill not in FILLS:
            raise InputError(f"fill must be one of {', '.join(FILLS)}, not {fill!r}")
        self._fill = fill

    def _make_detector(self, options: dict[str, Any]) -> Detector:
        detector = super()._make_detector(options)
        check_hold(detector, self.vlen * np.complex64().itemsize)
        return detector

    def begin(self) -> None:
        super().begin()
        self._input_origin = self.nitems_read(0) - self._taken
        # The tags of vectors not yet taken will be seen again.
        self._tags = deque(entry for entry in self._tags if entry[0] < self._taken)

    def see_tags(self, tags: list[Any]) -> None:
        self._tags.extend((tag.offset - self._input_origin, tag) for tag in tags)

    def take(self, rows: np.ndarray, stamps: list[list[Any]], valid: bool) -> None:
        if self._excision.detector is not self.detector:
            self._excision = Excision(self.detector)
        self._taken += len(rows)
        self._ready.extend(self._excision.push(rows))

    def skip(self, rows: np.ndarray) -> None:
        if len(rows):
            self._taken += len(rows)
            self._ready.append(Judged(rows.copy(), np.ones(rows.shape, bool), np.zeros(self.vlen)))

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
            out = outputs[0][count : count + fits]
            out[:] = rows[:fits]
            out[mask[:fits]] = self._filler(mask[:fits], level)
            if len(outputs) > 1:
                outputs[1][count : count + fits] = mask[:fits]
            count += fits
        while self._tags and self._tags[0][0] < self._given + count:
            place, tag = self._tags.popleft()
            for port in range(len(outputs)):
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
