"""The scenes that set the Detector's constants. Each constants.h cites them by name.

Each yields Cases. sky_scenes.py and recorded_scenes.py add theirs to SCENES.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from detection_scenes import KINDS, LEVELS, STYLES, make_scene
from scipy import fft

ROWS, CHANNELS = 8192, 256
TIME = np.arange(ROWS)
Random = np.random.Generator


@dataclass
class Case:
    """`shares` weighs the cells for each score: that is the weighted mean of the mask."""

    power: np.ndarray  # or complex spectra
    shares: dict[str, Any]
    options: dict[str, Any] = field(default_factory=dict)  # for gsk.flag; M is 128 unless given


Cases = Iterator[Case]
SCENES: dict[str, Callable[[Random], Cases]] = {}


def scene(make: Callable[[Random], Cases]) -> Callable[[Random], Cases]:
    SCENES[make.__name__.replace("_", " ")] = make
    return make


def amplitudes(rng: Random, rows: int = ROWS, channels: int = CHANNELS) -> np.ndarray:
    return rng.standard_normal((rows, 2 * channels), np.float32).view("c8") * np.float32(0.5**0.5)


def gamma(rng: Random, shape: float, rows: int = ROWS, channels: int = CHANNELS) -> np.ndarray:
    return rng.standard_gamma(shape, (rows, channels), np.float32) / np.float32(shape)


def hann(samples: np.ndarray, channels: int = CHANNELS, step: int | None = None) -> np.ndarray:
    frames = np.lib.stride_tricks.sliding_window_view(samples.ravel(), channels)[
        :: step or channels
    ]
    window = np.hanning(channels + 1)[:-1].astype("f4")
    return fft.fftshift(fft.fft(frames * (window / np.linalg.norm(window))), axes=1)


def clean(power: np.ndarray, **options: Any) -> Case:
    return Case(power, {"lost": 1}, options)


def mixed(noise: np.ndarray, source: np.ndarray, **options: Any) -> Case:
    energy = abs(source) ** 2
    return Case(abs(noise + source) ** 2, {"removed": energy, "lost": energy < 0.1}, options)


def raised(power: np.ndarray, excess: np.ndarray, **options: Any) -> Case:
    return Case(power * (1 + excess), {"removed": excess, "lost": excess == 0}, options)


def _benchmark(kind: str, levels: tuple[float, ...], M: int, _: Random) -> Cases:
    for style, seed in product(STYLES, range(2 if M == 128 else 1)):
        made = make_scene(style, kind, seed, levels)
        quiet = made.interference < 0.1
        line = quiet & np.isin(np.arange(CHANNELS), made.line)
        yield Case(
            made.power, {"removed": made.interference, "lost": quiet, "line": line}, {"M": M}
        )


for _kind in KINDS:
    SCENES[_kind] = partial(_benchmark, _kind, LEVELS, 128)
    SCENES[f"weak {_kind}"] = partial(_benchmark, _kind, (0, 0, 2, 4), 128)
    SCENES[f"{_kind}, M = 32"] = partial(_benchmark, _kind, (0, 3, 6, 10), 32)
    SCENES[f"{_kind}, M = 512"] = partial(_benchmark, _kind, (0, 3, 6, 10), 512)


@scene
def noise(rng: Random) -> Cases:
    for M, N, channels in (2, 1, 256), (8, 1, 256), (32, 1, 16), (128, 1, 256), (60, 1000, 256):
        yield clean(gamma(rng, N, min(M * 1000, ROWS * 4), channels), M=M, N=N)


@scene
def windowed_noise(rng: Random) -> Cases:
    for M, channels in (32, 32), (32, 256), (128, 256), (1024, 256), (32, 8):
        yield clean(abs(hann(amplitudes(rng, 2 * ROWS), channels)) ** 2, M=M)


@scene
def overlapped_frames(rng: Random) -> Cases:
    for step in 128, 64:
        yield clean(abs(hann(amplitudes(rng, ROWS // 2), step=step)) ** 2)


@scene
def gain_drift(rng: Random) -> Cases:
    for M, N, turns in (128, 1, 40), (60, 1171, 300), (1000, 100, 300), (16, 100_000, 30):
        rows = min(M * 100, 4 * ROWS)
        gain = 1 + 0.065 * np.sin(np.linspace(0, turns, rows))[:, None]
        yield clean(gamma(rng, N, rows) * gain, M=M, N=N)


@scene
def gain_jitter(rng: Random) -> Cases:
    for N, size in (1000, 0.01), (1000, 0.04), (10, 0.05):
        yield clean(gamma(rng, N, 4096) * rng.normal(1, size, (4096, 1)), M=64, N=N)


@scene
def gain_steps(rng: Random) -> Cases:
    for step, at in product((0.5, 1.2, 2), (1000, 5000)):
        power = gamma(rng, 1)
        power[:, 50:53] *= 4
        power[at:] *= step
        yield clean(power)


@scene
def lines(rng: Random) -> Cases:
    for height in 1.5, 4, 1000:
        line = np.arange(CHANNELS) % 10 == 5
        yield Case(gamma(rng, 1) * np.where(line, height, 1), {"line": line})


def _narrow_lines(rng: Random, rows: int, channels: int, M: int) -> Cases:
    centres = np.arange(16, channels, 32) + np.linspace(0, 0.5, channels // 32)
    near = np.isin(np.arange(channels), centres.astype(int)[:, None] + [-1, 0, 1])
    for width, decibels in (1, 30), (1, 10), (1, 3), (0.5, 10), (0.5, 3), (3, 5), (2, 0.5):
        bins = amplitudes(rng, rows, channels).ravel()
        for centre in centres:
            low, high = (round((centre + side * width / 2) * rows) for side in (-1, 1))
            bins[low:high] *= 10 ** (decibels / 20)
        power = abs(hann(fft.ifft(fft.ifftshift(bins)), channels)) ** 2
        yield Case(power, {"line": near}, {"M": M})


@scene
def narrow_lines(rng: Random) -> Cases:
    return _narrow_lines(rng, ROWS, CHANNELS, 128)


@scene
def long_estimates(rng: Random) -> Cases:
    return _narrow_lines(rng, 12 * ROWS, 64, ROWS)


@scene
def wandering_bandpass(rng: Random) -> Cases:
    for N, size in (100, 0.03), (1000, 0.01), (10_000, 0.003):
        ripple = np.sin(TIME[:, None] / 40 + np.arange(CHANNELS) / 20) * np.linspace(0, 1, CHANNELS)
        yield clean(gamma(rng, N) * (1 + size * ripple).astype("f4"), N=N)


@scene
def gain_dips(rng: Random) -> Cases:
    """A strong signal comes on within the first window, and the receiver turns its gain down."""
    cells = amplitudes(rng)
    cells[2048:3072] *= 0.6
    source = np.zeros(cells.shape, "f4")
    source[2048:3072, 40] = 300
    yield mixed(cells, source)


@scene
def changing_lines(rng: Random) -> Cases:
    line = np.arange(CHANNELS) % 40 == 10
    for (M, N), ends in product([(128, 1), (16, 10_000)], [(2, 5), (5, 2), (1, 1.3)]):
        height = np.linspace(*ends, 64 * M)[:, None]
        power = gamma(rng, N, 64 * M) * np.where(line, height, 1)
        yield Case(power, {"line": line}, {"M": M, "N": N})


@scene
def line_beside_carrier(rng: Random) -> Cases:
    for size, pulsed in product((1.2, 1.5, 3), (False, True)):
        cells = amplitudes(rng)
        cells[(TIME % 700 < 100) | (not pulsed), 10::30] += 8
        line = np.isin(np.arange(CHANNELS) % 30, [11, 12, 13])
        yield Case(abs(cells * np.where(line, size, 1)) ** 2, {"line": line})


@scene
def half_duty(rng: Random) -> Cases:
    periods = np.array([2, 3.3, 4, 5.5, 7, 11, 16, 24, 40, 64, 128, 200, 256, 1000, 6000])
    for size in 1, 1.5, 5:
        source = np.zeros((ROWS, CHANNELS), "f4")
        source[:, 8:248:16] = size * (TIME[:, None] % periods < periods / 2)
        yield mixed(amplitudes(rng), source)


@scene
def random_keying(rng: Random) -> Cases:
    for size, bit in product((1.5, 2.5, 5), (1, 3)):
        source = np.zeros((ROWS, CHANNELS), "f4")
        source[:, 8::16] = size * (rng.random((ROWS, 16)) < 0.5)[TIME // bit]
        yield mixed(amplitudes(rng), source)


@scene
def short_pulses(rng: Random) -> Cases:
    for size, length in (1.7, 4), (2, 2), (3, 1), (6, 2):
        source = np.zeros((ROWS, CHANNELS), "f4")
        source[length > TIME % 100, 10::20] = size
        yield mixed(amplitudes(rng), source)


@scene
def faint_bursts(rng: Random) -> Cases:
    sizes = (24, 40), (100, 100), (700, 10), (3000, 50), (4, 120), (40, 12)
    for start, (length, width) in product((0, 2003, 5000), sizes):
        excess = np.zeros((ROWS, 128), "f4")
        excess[start : start + length, 5 : 5 + width] = 1
        yield raised(gamma(rng, 1, channels=128), excess)


@scene
def bursts_across_the_band(rng: Random) -> Cases:
    height = np.where(np.arange(CHANNELS) // 3 == 17, 5, 1).astype("f4")
    for start, end in (2000, 4000), (0, 600), (5000, 5400), (5000, 7000):
        excess = np.zeros((ROWS, CHANNELS), "f4")
        excess[start:end] = 2 / height
        yield raised(gamma(rng, 1) * height, excess)


@scene
def dense_impulses(rng: Random) -> Cases:
    for period, length, size in (
        (3, 1, 4),
        (100, 20, 1),
        (50, 1, 0.5),
        (300, 1, 1000),
        (128, 110, 3),
    ):
        excess = np.zeros((ROWS, CHANNELS), "f4")
        excess[(TIME + 7) % period < length] = size
        yield raised(gamma(rng, 1), excess)


@scene
def impulses_of_two_sizes(rng: Random) -> Cases:
    excess = np.zeros((ROWS, CHANNELS), "f4")
    excess[TIME % 64 == 40], excess[TIME % 128 == 9] = 1, 1e4 * rng.random(CHANNELS) ** 4
    yield Case(gamma(rng, 1) * (1 + excess), {"removed": excess == 1, "lost": excess == 0})


@scene
def dropouts(rng: Random) -> Cases:
    power = gamma(rng, 1)
    power[:, 20] = power[3000:3300] = power[TIME % 500 == 3] = 0
    yield Case(power, {"removed": power == 0, "lost": power > 0})


@scene
def averaged_spectra(rng: Random) -> Cases:
    for N, size, d in product((100, 10_000), (0.15, 1), (1.0, "auto")):
        excess = np.zeros((2048, CHANNELS), "f4")
        excess[700:900, 20:24] = excess[::7, 60] = excess[1500:1503, 100:200] = size
        excess[:, 220] = size * rng.random(2048)
        excess[1200:, 240] = size
        yield raised(gamma(rng, N, 2048), excess, M=32, N=N, d=d)


@scene
def fitted_d(rng: Random) -> Cases:
    for M, shape, rows, channels in (7, 1e4, 7, 8192), (128, 0.5, 4096, 256), (64, 3, 64_000, 1):
        yield clean(gamma(rng, shape, rows, channels), M=M, d="auto")


@scene
def crowded_band(rng: Random) -> Cases:
    for share, duty in (0.3, 1), (0.9, 1), (1, 1), (1, 0.05):
        sizes = (rng.random(CHANNELS) < share) * 10 ** rng.uniform(0, 0.75, CHANNELS)
        source = sizes * (rng.random((4096, CHANNELS)) < duty)
        yield mixed(amplitudes(rng, 4096), source, d="auto")


@scene
def pulsed_band(rng: Random) -> Cases:
    """Pulses in most channels or all, which a fitted d could explain away."""
    for N, size, duty, share in (
        (100, 0.5, 0.1, 1),
        (1, 3, 0.2, 1),
        (1, 2, 0.1, 0.6),
        (1, 9, 0.05, 1),
    ):
        excess = size * (rng.random((4096, 128)) < duty) * (rng.random(128) < share)
        yield raised(gamma(rng, N, 4096, 128), excess, M=64, N=N, d="auto")


@scene
def source_that_returns(rng: Random) -> Cases:
    """It is there at the start, so the first quiet level is too high."""
    for N, drift in product((1, 1000), (1, 0.8)):
        excess = np.zeros((ROWS, CHANNELS), "f4")
        excess[:2400, 10::20] = excess[4000:5000, 10::20] = 2
        power = gamma(rng, N) * np.linspace(1, drift, ROWS)[:, None] * (1 + excess)
        shares = {"removed": excess * (TIME > 3000)[:, None], "lost": excess == 0}
        yield Case(power, shares, {"M": 64, "N": N})


@scene
def warming_up(rng: Random) -> Cases:
    """The gain moves most within the first window."""
    for (M, N), change in product([(16, 10_000), (128, 1), (128, 30)], (-0.2, 0.25)):
        excess = np.zeros((64 * M, CHANNELS), "f4")
        excess[3 * M : 9 * M, 20:24] = excess[20 * M : 26 * M, 60:64] = max(0.3, 1 / N)
        gain = 1 + change * np.exp(-np.arange(64 * M) / (12 * M))[:, None]
        yield raised(gamma(rng, N, 64 * M) * gain, excess, M=M, N=N)


@scene
def small_jumps(rng: Random) -> Cases:
    """The gain of single spectra, which is better corrected than blanked."""
    for N, channels, size in (10_000, 256, 0.03), (1, 8192, 0.12):
        jumps = 1 + size * (rng.random((1024, 1)) < 0.05)
        yield clean(gamma(rng, N, 1024, channels) * jumps, M=64, N=N)


@scene
def few_channels(rng: Random) -> Cases:
    for channels in 4, 8, 16, 24, 48:
        source = amplitudes(rng, 4 * ROWS, channels) * (np.arange(4 * ROWS) % 400 == 9)[:, None]
        yield mixed(hann(amplitudes(rng, 4 * ROWS, channels), channels), 3 * hann(source, channels))
