"""RFI Simulator: seeded noise, a spectral line and interference, with the truth beside it."""

from collections.abc import Iterable

import numpy as np
import pmt
from gnuradio import gr

from ..errors import InputError
from ..simulation import Sky, check_kinds
from ..stats.parameters import check_number, check_positive, check_whole
from . import tags
from .base import Arrays, Block

_LARGEST_FFT = 1 << 18
_LOUDEST_DB = 200


def _check_level(name: str, level: float) -> float:
    if abs(check_number(name, level)) > _LOUDEST_DB:
        raise InputError(f"{name} is in dB, and must be within ±{_LOUDEST_DB}, not {level!r}")
    return float(level)


class rfi_simulator(Block):
    """Complex samples out and, optionally, the interference alone. It needs a Throttle.

    `interference` names any of carrier, pulses, half_duty, psk, sweep, bursts and impulses.
    `level` and `line_level` (None for no line) are dB over the noise in a channel of a
    Hann-windowed FFT of `fft_size` points. `duty` is that of the pulses. `line_offset` and
    `line_width` are in Hz, by default an eighth of `samp_rate` and three channels.
    """

    def __init__(
        self,
        samp_rate: float = 2.4e6,
        interference: Iterable[str] = ("carrier", "pulses"),
        level: float = 10.0,
        *,
        duty: float = 0.05,
        line_level: float | None = 0.0,
        line_offset: float | None = None,
        line_width: float | None = None,
        fft_size: int = 1024,
        center_freq: float = 0.0,
        seed: int = 0,
    ) -> None:
        if check_whole("fft_size", fft_size, 4) > _LARGEST_FFT:
            raise InputError(f"fft_size must be at most {_LARGEST_FFT}, not {fft_size}")
        self._rate = check_positive("samp_rate", samp_rate)
        self._sky = Sky(int(fft_size), check_whole("seed", seed, 0))
        if line_offset is not None:
            self._sky.line_frequency = check_number("line_offset", line_offset) / self._rate
        if line_width is not None:
            self._sky.line_width = check_positive("line_width", line_width) / self._rate
        self._first_freq = self._freq = check_number("center_freq", center_freq)
        self._tagged_freq: float | None = None
        self._blocks_made = 0
        self._waiting: list[np.ndarray] = [np.empty(0)]
        super().__init__("gsk_rfi_simulator", None, gr.py_io_signature(1, 2, [np.complex64] * 2))
        self.set_interference(interference)
        self.set_level(level)
        self.set_duty(duty)
        self.set_line_level(line_level)
        for port in range(2):
            self.set_min_output_buffer(port, 1 << 17)

    def set_interference(self, interference: Iterable[str]) -> None:
        self._sky.kinds = check_kinds(interference)

    def set_level(self, level: float) -> None:
        self._sky.level = _check_level("level", level)

    def set_duty(self, duty: float) -> None:
        if check_number("duty", duty, 0) > 1:
            raise InputError(f"duty must be a share from 0 to 1, not {duty!r}")
        self._sky.duty = float(duty)

    def set_line_level(self, line_level: float | None) -> None:
        level = None if line_level is None else _check_level("line_level", line_level)
        with self._lock:
            self._sky.line_level = level

    def set_center_freq(self, center_freq: float) -> None:
        """Retune. The sources keep their frequencies, so they move across the band."""
        with self._lock:
            self._freq = check_number("center_freq", center_freq)

    def process(self, inputs: Arrays, outputs: Arrays) -> int:
        if not len(self._waiting[0]):
            self._tag_tuning(len(outputs))
            clean, interference = self._sky.block(self._blocks_made)
            self._blocks_made += 1
            self._waiting = [clean + interference, interference]
        count = min(len(outputs[0]), len(self._waiting[0]))
        for output, samples in zip(outputs, self._waiting, strict=False):
            output[:count] = samples[:count]
        self._waiting = [samples[count:] for samples in self._waiting]
        return count

    def _tag_tuning(self, ports: int) -> None:
        if self._freq == self._tagged_freq:
            return
        for port in range(ports):
            offset = self.nitems_written(port)
            self.add_item_tag(port, offset, tags.FREQ, pmt.from_double(self._freq))
            if self._tagged_freq is None:
                self.add_item_tag(port, offset, tags.RATE, pmt.from_double(self._rate))
        self._tagged_freq = self._freq
        self._sky.tuning = (self._freq - self._first_freq) / self._rate
