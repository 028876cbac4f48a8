"""A simulated sky: receiver noise, a spectral line and interference, as complex samples.

Frequencies are in cycles a sample. A level is the power over the noise in one channel of a
Hann-windowed FFT of `fft_size` points, while the source is on.
"""

from collections.abc import Callable, Iterable

import numpy as np
from scipy import fft

from .errors import InputError

NOISE_POWER = 0.01
KINDS = {
    "carrier": -0.35,
    "pulses": -0.22,
    "half_duty": -0.10,
    "psk": 0.32,
    "sweep": 0.0,
    "bursts": 0.14,
    "impulses": 0.0,
}
"""Each kind of interference, and its frequency. The sweep and the impulses cover the band."""

_HANN_BANDWIDTH = 1.5  # channels
_BURST_WIDTH = 0.16
# Lengths and periods, in spectra. They are no multiples of the usual values of M.
_PULSE_PERIOD = 40
_HALF_DUTY_PERIOD = 32
_SWEEP_SPECTRA_A_CHANNEL = 24
_BURST_PERIOD, _BURST_LENGTH = 1900, 170
_IMPULSE_PERIOD = 700
_SYMBOLS_A_SPECTRUM = 3


def check_kinds(interference: str | Iterable[str]) -> frozenset[str]:
    several = isinstance(interference, Iterable) and not isinstance(interference, str)
    names = list(interference) if several else [interference]
    for name in names:
        if not isinstance(name, str) or name not in KINDS:
            raise InputError(f"{name!r} is no kind of interference: choose from {', '.join(KINDS)}")
    return frozenset(map(str, names))


def _noise(random: np.random.Generator, count: int) -> np.ndarray:
    """Return complex Gaussian noise of power 1."""
    return random.standard_normal(2 * count, np.float32).view(np.complex64) * np.float32(0.5**0.5)


def _turning(cycles: np.ndarray) -> np.ndarray:
    angle = (2 * np.pi * (cycles - np.floor(cycles))).astype(np.float32)
    return np.stack([np.cos(angle), np.sin(angle)], axis=1).view(np.complex64)[:, 0]


class Sky:
    """Makes samples a block at a time. A block depends only on the seed, its number and the
    attributes, which may change between blocks.

    Attributes:
        kinds: Names from KINDS.
        level: Of the interference, in dB.
        duty: The share of the time for which the pulses are on.
        line_level: In dB; None for no line.
        line_frequency, line_width: The line is steady noise, flat over this width.
        tuning: How far the receiver has been tuned up, which moves every source down.
    """

    def __init__(self, fft_size: int, seed: int) -> None:
        self.kinds: frozenset[str] = frozenset()
        self.level = 10.0
        self.duty = 0.05
        self.line_level: float | None = None
        self.line_frequency = 0.125
        self.line_width = 3 / fft_size
        self.tuning = 0.0
        self.block_size = fft_size * max(16, 65536 // fft_size)
        self._fft_size, self._seed = fft_size, seed
        self._tones: dict[str, tuple[float, np.ndarray]] = {}
        self._bands: dict[int, tuple[tuple[float, ...], np.ndarray]] = {}
        # The squares of two overlapping sine tapers add to 1, so band noise is steady.
        span = 2 * self.block_size
        self._taper = np.sin(np.pi * (np.arange(span) + 0.5) / span).astype(np.float32)

    def block(self, number: int) -> tuple[np.ndarray, np.ndarray]:
        """Return the sky without interference, and the interference alone."""
        amplitude = np.float32(NOISE_POWER**0.5)
        clean = _noise(self._random(0, number), self.block_size)
        if self.line_level is not None:
            line = self._band_noise(1, number, self.line_frequency, self.line_width)
            clean += line * np.float32(10 ** (self.line_level / 20))
        interference = np.zeros(self.block_size, np.complex64)
        index = np.arange(self.block_size) + number * self.block_size
        for kind in filter(self.kinds.__contains__, KINDS):
            make: Callable[[int, np.ndarray], np.ndarray | float] = getattr(self, f"_{kind}")
            interference += make(number, index)
        return clean * amplitude, interference * (amplitude * np.float32(10 ** (self.level / 20)))

    def _random(self, source: int, number: int) -> np.random.Generator:
        return np.random.default_rng([self._seed, source, number])

    def _tone(self, kind: str, number: int) -> np.ndarray:
        frequency = round(KINDS[kind] * self._fft_size) / self._fft_size - self.tuning
        if self._tones.get(kind, (None,))[0] != frequency:
            amplitude = (_HANN_BANDWIDTH / self._fft_size) ** 0.5 * (abs(frequency) <= 0.5)
            self._tones[kind] = frequency, _turning(frequency * np.arange(self.block_size))
            self._tones[kind][1][:] *= np.float32(amplitude)
        return self._tones[kind][1] * _turning(np.array([frequency * self.block_size * number]))

    def _gate(self, index: np.ndarray, period: int, duty: float) -> np.ndarray:
        samples = period * self._fft_size
        return index % samples < duty * samples

    def _band_noise(self, source: int, number: int, centre: float, width: float) -> np.ndarray:
        """Return noise with the receiver's density within a band, and none outside."""
        earlier, later = (self._band_span(source, n, centre, width) for n in (number, number + 1))
        return earlier[self.block_size :] + later[: self.block_size]

    def _band_span(self, source: int, number: int, centre: float, width: float) -> np.ndarray:
        key = number, centre - self.tuning, width
        if self._bands.get(source, (None,))[0] != key:
            span = len(self._taper)
            low, high = (round((key[1] + side * width / 2) * span) for side in (-1, 1))
            bins = np.arange(max(low, -span // 2), min(max(high, low + 1), span // 2))
            spectrum = np.zeros(span, np.complex64)
            spectrum[bins] = _noise(self._random(source, number), len(bins))
            self._bands[source] = key, fft.ifft(spectrum, norm="ortho") * self._taper
        return self._bands[source][1]

    def _carrier(self, number: int, index: np.ndarray) -> np.ndarray:
        return self._tone("carrier", number)

    def _pulses(self, number: int, index: np.ndarray) -> np.ndarray:
        return self._tone("pulses", number) * self._gate(index, _PULSE_PERIOD, self.duty)

    def _half_duty(self, number: int, index: np.ndarray) -> np.ndarray:
        return self._tone("half_duty", number) * self._gate(index, _HALF_DUTY_PERIOD, 0.5)

    def _psk(self, number: int, index: np.ndarray) -> np.ndarray:
        symbol = (index - index[0]) * _SYMBOLS_A_SPECTRUM // self._fft_size
        phases = _turning(self._random(2, number).integers(4, size=symbol[-1] + 1) / 4)
        spread = np.float32((_SYMBOLS_A_SPECTRUM / _HANN_BANDWIDTH) ** 0.5)
        return self._tone("psk", number) * (phases * spread)[symbol]

    def _sweep(self, number: int, index: np.ndarray) -> np.ndarray:
        period = _SWEEP_SPECTRA_A_CHANNEL * self._fft_size**2
        elapsed = ((index + period // 2) % period).astype(float)
        start, slope = -0.45 - self.tuning, 0.9 / period
        in_band = np.abs(start + slope * elapsed) <= 0.5
        amplitude = np.float32((_HANN_BANDWIDTH / self._fft_size) ** 0.5)
        return _turning((start + slope / 2 * elapsed) * elapsed) * (in_band * amplitude)

    def _bursts(self, number: int, index: np.ndarray) -> np.ndarray | float:
        delayed = index + _BURST_PERIOD * self._fft_size // 2
        on = self._gate(delayed, _BURST_PERIOD, _BURST_LENGTH / _BURST_PERIOD)
        return self._band_noise(3, number, KINDS["bursts"], _BURST_WIDTH) * on if on.any() else 0.0

    def _impulses(self, number: int, index: np.ndarray) -> np.ndarray:
        random, frames = self._random(4, number), self.block_size // self._fft_size
        hit = np.flatnonzero(random.random(frames) < 1 / _IMPULSE_PERIOD)
        samples = np.zeros(self.block_size, np.complex64)
        # In the middle of a frame, where the window is 1; its mean square is 3/8.
        middles = hit * self._fft_size + self._fft_size // 2
        samples[middles] = _turning(random.random(len(hit))) * (self._fft_size * 3 / 8) ** 0.5
        return samples
