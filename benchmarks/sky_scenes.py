"""Scenes of what a real sky and a real receiver do. tests/detect holds them to their targets."""

from itertools import product

import numpy as np
from scenes import (
    CHANNELS,
    ROWS,
    TIME,
    Case,
    Cases,
    Random,
    amplitudes,
    clean,
    gamma,
    hann,
    scene,
)
from scipy import fft, ndimage

SCAN_N = 585_000


def with_spurs(rng: Random, rows: int, decibels: np.ndarray, drift: float = 0) -> Case:
    """Return Hann spectra with evenly spread carriers, which move by `drift` channels."""
    samples, index = amplitudes(rng, rows).ravel(), np.arange(rows * CHANNELS)
    places = (np.arange(len(decibels)) + 0.5) * CHANNELS / len(decibels) + rng.random(len(decibels))
    source = np.zeros_like(samples)
    for place, level in zip(places, decibels, strict=True):
        turns = (place - CHANNELS / 2 + drift * index / len(index) / 2) * index / CHANNELS
        angle = (2 * np.pi * (turns % 1)).astype("f4")
        source += (1.5 * 10 ** (level / 10) / CHANNELS) ** 0.5 * (
            np.cos(angle) + 1j * np.sin(angle)
        )
    energy = abs(hann(source)) ** 2
    # Each spur counts alike, however weak.
    alike = energy / np.repeat(10 ** (decibels / 10), CHANNELS // len(decibels))
    return Case(hann(samples + source), {"removed": alike, "lost": energy < 0.2 / rows**0.5})


@scene
def weak_spurs(rng: Random) -> Cases:
    yield with_spurs(rng, 2 * ROWS, np.linspace(0, -14, 8))


@scene
def drifting_spurs(rng: Random) -> Cases:
    for drift in 0.3, 2:
        yield with_spurs(rng, 2 * ROWS, np.linspace(0, -10, 8), drift)


@scene
def spur_that_stops(rng: Random) -> Cases:
    for size in 0.4, 1:
        source = np.zeros((4 * ROWS, 64), "f4")
        source[:ROWS, 4::8] = size
        after = np.zeros(source.shape, bool)
        after[2 * ROWS :, 4::8] = True
        yield Case(amplitudes(rng, *source.shape) + source, {"removed": source, "lost": after})


@scene
def wide_lines(rng: Random) -> Cases:
    """With sharp edges, which are coherent from frame to frame."""
    for width, decibels in (2, 0), (2, 40), (2.3, -6), (2.5, 20), (3, 60), (8, 10):
        bins, line = amplitudes(rng).ravel(), np.zeros(CHANNELS, bool)
        for centre in np.arange(16, CHANNELS, 32) + rng.random(CHANNELS // 32):
            low, high = centre - width / 2, centre + width / 2
            bins[round(low * ROWS) : round(high * ROWS)] *= (1 + 10 ** (decibels / 10)) ** 0.5
            line[round(low) : round(high) + 1] = True
        yield Case(hann(fft.ifft(fft.ifftshift(bins), norm="ortho")), {"line": line})


def scan(
    rng: Random, height: float = 0.3, width: float = 10, length: float = 12, comb: float = 0
) -> Case:
    """Return a drift scan. The line's `width` and `length` are sigmas, in channels and rows."""
    rows, channels = 456, 512
    time, channel = np.arange(rows)[:, None], np.arange(channels)
    line = np.zeros((rows, channels))
    for size, place, when, scale in (1, 0.55, 0.3, 1), (0.5, 0.45, 0.32, 1.5), (0.6, 0.6, 0.75, 1):
        since = time - when * rows
        offset = channel - channels * (place + 0.1 * since / rows)
        line += (
            size * height * np.exp(-((offset / width) ** 2 + (since / length) ** 2) / 2 / scale**2)
        )
    across = np.linspace(-1, 1, channels)
    gain = 1 + 0.05 * np.sin(time / 60) + 0.003 * rng.normal(size=(rows, 1))
    tilt = 1 + 0.02 * np.sin(time / 40) * across + 0.005 * np.sin(time / 25 + 6 * across)
    carriers = np.zeros((rows, channels))
    carriers[rows // 2 + 3 :, 5::8] = comb
    power = gain * tilt * (1 - across**6 / 2) * (1 + line + carriers)
    quiet = carriers == 0
    shares = {"removed": carriers, "lost": quiet, "line": quiet & (line > height / 10)}
    return Case(power * gamma(rng, SCAN_N, rows, channels), shares, {"M": 16, "d": "auto"})


@scene
def drift_scans(rng: Random) -> Cases:
    for options in {}, {"height": 1}, {"width": 3}, {"width": 40}, {"length": 4}:
        yield scan(rng, **options)
    sun = scan(rng)
    sun.power *= 1 + 5 * np.exp(-(((TIME[: len(sun.power), None] - 200) / 10) ** 2) / 2)
    yield sun


@scene
def comb_in_a_drift_scan(rng: Random) -> Cases:
    for comb in 0.03, 0.3, 3:
        yield scan(rng, comb=comb)


@scene
def wandering_gain(rng: Random) -> Cases:
    for (M, N), walk in product([(128, 1), (128, 1171), (1024, 10), (16, 100_000)], (False, True)):
        steps = rng.normal(size=ROWS) / 500**0.5
        decibels = steps.cumsum() if walk else np.sin(2 * np.pi * TIME / 500)
        yield clean(gamma(rng, N) * 10 ** (decibels / 10)[:, None], M=M, N=N)


@scene
def lost_hops(rng: Random) -> Cases:
    for (M, N), hops, share in product([(128, 1), (32, 1000)], (1, 8), (0.01, 0.05)):
        power = gamma(rng, N, 4096) * rng.normal(1, 0.02, (4096, 1))
        power[np.repeat(rng.random((4096, hops)) < share, CHANNELS // hops, axis=1)] = np.nan
        yield Case(power, {"lost": np.isfinite(power)}, {"M": M, "N": N})


@scene
def padded_ffts(rng: Random) -> Cases:
    for padding, M in product((2, 8, 16), (32, 128)):
        frames = amplitudes(rng, channels=512 // padding)
        yield clean(fft.fft(frames * np.hanning(512 // padding).astype("f4"), 512), M=M)


def _transient(rng: Random, sky: np.ndarray) -> Cases:
    """Beside a carrier, narrow pulses and a narrow burst."""
    narrow = np.zeros(sky.shape, "f4")
    narrow[TIME[: len(sky)] % 50 < 3, 20], narrow[1000:2600, 200:202] = 30, 5
    for M, N in (128, 1), (64, 30), (128, 1000):
        narrow[:, 100] = 9 if N == 1 else 0  # in averaged spectra it would pass for a line
        if N == 1:
            power = abs(amplitudes(rng, len(sky)) * (1 + sky) ** 0.5 + narrow**0.5) ** 2
        else:
            power = gamma(rng, N, len(sky)) * (1 + sky) + narrow
        shares = {"line": power * (sky > 0.5) * ~narrow.any(axis=0), "removed": narrow}
        yield Case(power, shares, {"M": M, "N": N, "keep": "transients"})


_BAND, _HALF = np.linspace(1, 2, CHANNELS), TIME[: ROWS // 2, None]


@scene
def dispersed_pulses(rng: Random) -> Cases:
    for sweep, width, height in (200, 1.5, 10), (30, 0.5, 100), (8, 2, 10), (600, 3, 30):
        late = (_HALF - sweep * (_BAND**-2 - 0.25) / 0.75) % 1200 - 300
        yield from _transient(rng, height * np.exp(-((late / width) ** 2) / 2))


@scene
def solar_bursts(rng: Random) -> Cases:
    for height, decay, sweep, width in (10, 60, 100, 0.3), (3, 200, 0, 9), (1000, 20, 30, 0.1):
        since = np.maximum(_HALF - 1500 - sweep * (2 - _BAND), 0)
        burst = -np.expm1(-since / 3) * np.exp(-since / decay - ((_BAND - 1.5) / width) ** 2 / 2)
        yield from _transient(rng, height * burst)


@scene
def bandpasses(rng: Random) -> Cases:
    """With noise-like transmitters of many widths on them, and with none."""
    across = np.linspace(-1, 1, 1024)
    rippled = (1 - 0.65 * across**6) * (1 + 0.08 * np.cos(9 * across))
    excess = np.zeros(1024)
    excess[150:154], excess[220:260], excess[400:700], excess[800:830] = 0.6, 0.6, 5, 2
    for bandpass in rippled, np.exp(-2 * across**2), 10**across, np.tile(rippled[::4], 4):
        yield clean(gamma(rng, 1, 4096, 1024) * bandpass, keep="nothing")
        yield clean(gamma(rng, 1000, 64, 1024) * bandpass, M=16, N=1000, keep="nothing")
    shares = {"removed": excess > 0, "lost": ~ndimage.maximum_filter1d(excess > 0, 3)}
    yield Case(gamma(rng, 1, 4096, 1024) * rippled * (1 + excess), shares, {"keep": "nothing"})
