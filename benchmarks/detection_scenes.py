"""Seeded scenes of noise, a spectral line and one kind of interference, with the truth.

Three styles share no generator, so that a flagger cannot suit itself to one:

- "cells": made cell by cell, with independent channels and a flat band.
- "hann": made as samples, at any frequency, and passed through a Hann window and an FFT.
- "receiver": the same with other waveforms, a bandpass of 5 dB and a gain that drifts by 13%.

A level is a source's power while it is on, over the noise of a channel. A tone between two
channels, or a pulse that fills part of a spectrum, shows less than that.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft

CHANNELS, SPECTRA, M = 256, 8192, 128
STYLES = ("cells", "hann", "receiver")
KINDS = ("carrier", "pulses", "fast duty", "slow duty", "psk", "sweep", "bursts", "impulses")
LEVELS = (0, 5, 10, 15)

_SAMPLES = CHANNELS * SPECTRA
_WINDOW = np.hanning(CHANNELS + 1)[:-1].astype(np.float32)
_PLACES = (24, 72, 120, 168, 216)  # the middles of equal parts of the band: one for each source
_CLEAN = 0.1  # a cell with less interference than this, in units of noise, is clean


@dataclass
class Scene:
    power: np.ndarray  # (spectrum, channel)
    interference: np.ndarray  # its power alone, in units of each channel's noise
    line: np.ndarray  # the line's three channels

    def score(self, mask: np.ndarray) -> tuple[float, float, float]:
        """Return the shares of interference energy removed, clean cells lost and line lost."""
        clean = self.interference < _CLEAN
        removed = self.interference[mask].sum(dtype=float) / self.interference.sum(dtype=float)
        return removed, mask[clean].mean(), mask[:, self.line][clean[:, self.line]].mean()


def _noise(rng: np.random.Generator, *shape: int) -> np.ndarray:
    return (rng.standard_normal((*shape, 2), np.float32) * np.float32(0.5**0.5)).view("c8")[..., 0]


def _on_times(kind: str, rng: np.random.Generator, time: np.ndarray) -> np.ndarray:
    """Return when a source is on. `time` is in spectra."""
    if kind == "pulses":
        period = rng.uniform(20, 200)
        return (time + rng.uniform(0, period)) % period < rng.integers(1, 5)
    if kind in ("fast duty", "slow duty"):
        period = 2 ** (rng.uniform(1, 7) if kind == "fast duty" else rng.uniform(7.2, 12))
        return time % period < period / 2
    if kind in ("bursts", "impulses"):
        count, longest = (3, 10) if kind == "bursts" else (10, 1.5)
        on = np.zeros(len(time), bool)
        for start in rng.uniform(-20, SPECTRA, count):
            first, end = np.searchsorted(time, [start, start + 2 ** rng.uniform(0, longest)])
            on[first:end] = True
        return on
    return np.ones(len(time), bool)


def _cell_source(kind: str, rng: np.random.Generator, place: int, field: np.ndarray, size: float):
    """Add a source's complex amplitudes to `field` (spectrum, channel)."""
    time = np.arange(SPECTRA)
    on = _on_times(kind, rng, time)
    if kind == "impulses":
        field[on] += size * _noise(rng, on.sum(), CHANNELS)
    elif kind == "bursts":
        half = rng.integers(6, 16)
        field[on, place - half : place + half] += size * _noise(rng, on.sum(), 2 * half)
    elif kind == "sweep":
        path = place + rng.uniform(-1, 1) * 40 * (time / SPECTRA - 0.5)
        field[time, path.astype(int)] += size
    elif kind == "psk":
        width = rng.integers(2, 9)
        symbols = 1j ** rng.integers(4, size=(SPECTRA, width))
        field[:, place : place + width] += size * fft.fft(symbols, norm="ortho")
    else:
        field[on, place] += size


def _spectra(samples: np.ndarray) -> np.ndarray:
    """Return the amplitudes of each channel, in which white noise keeps its power."""
    return fft.fft(samples.reshape(-1, CHANNELS) * (_WINDOW / np.linalg.norm(_WINDOW)))


def _band_noise(rng: np.random.Generator, low: float, high: float) -> np.ndarray:
    """Return noise with a density of 1 between two channel numbers."""
    bins = np.zeros(_SAMPLES, "c8")
    first, end = round(low * SPECTRA), round(high * SPECTRA)
    bins[first:end] = _noise(rng, end - first)
    return fft.ifft(bins, norm="ortho")


def _psk(rng: np.random.Generator, shaped: bool) -> np.ndarray:
    """Return BPSK or QPSK some channels wide, with a density of 1 at its middle."""
    length = int(rng.choice([16, 32, 64, 128]))
    order = rng.choice([2, 4])
    symbols = np.exp(2j * np.pi * rng.integers(order, size=_SAMPLES // length) / order).astype("c8")
    if not shaped:
        return np.roll(np.repeat(symbols, length), rng.integers(length)) / length**0.5
    rate = np.abs(fft.fftfreq(_SAMPLES) * length)
    root_raised_cosine = np.cos(np.pi / 2 * np.clip((rate - 0.325) / 0.35, 0, 1)).astype("f4")
    return fft.ifft(np.tile(fft.fft(symbols), length) * root_raised_cosine) * length**0.5


def _sample_source(kind: str, rng: np.random.Generator, place: int, shaped: bool) -> np.ndarray:
    """Return the samples of a source of 0 dB."""
    time = np.arange(_SAMPLES) / CHANNELS
    on = _on_times(kind, rng, time)
    if kind == "impulses":
        return _noise(rng, _SAMPLES) * on
    if kind == "bursts":
        half = rng.uniform(6, 16)
        return _band_noise(rng, place - half, place + half) * on
    turns = (place + rng.uniform(-0.5, 0.5)) * time
    if kind == "sweep":
        span = rng.uniform(-1, 1) * (230 if shaped else 40)
        turns += span * time * (time / SPECTRA - 1) / 2
    angle = (2 * np.pi * (turns % 1)).astype("f4")
    tone = np.cos(angle) + 1j * np.sin(angle)
    if kind == "psk":
        return tone * _psk(rng, shaped)
    return tone * on * (np.linalg.norm(_WINDOW) / _WINDOW.sum())


def make_inputs(kind: str, seed: int, inputs: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the complex spectra of several receivers' noise, and of the sources that all see.

    Both are (spectrum, input, channel), in the style "hann". There are five sources of 0 dB, and
    each input has a phase of its own.
    """
    rng = np.random.default_rng([KINDS.index(kind), seed])
    places = _PLACES[:1] if kind == "impulses" else _PLACES
    field = _spectra(sum(_sample_source(kind, rng, place, False) for place in places))
    phases = np.exp(2j * np.pi * rng.random((inputs, 1))).astype("c8")
    noise = np.stack([_spectra(_noise(rng, _SAMPLES)) for _ in range(inputs)], axis=1)
    return noise, field[:, None] * phases


def make_scene(style: str, kind: str, seed: int, levels: Sequence[float] = LEVELS) -> Scene:
    """Return a scene with a source at each of up to four `levels`, in dB."""
    rng = np.random.default_rng([STYLES.index(style), KINDS.index(kind), seed])
    middle, *places = rng.permutation(_PLACES) + rng.integers(-3, 4, len(_PLACES))
    line = middle + np.arange(-1, 2)
    line_size = 10 ** (rng.uniform(0, 15) / 20)
    sources = [(int(at), 10 ** (level / 20)) for at, level in zip(places, levels, strict=False)]
    if style == "cells":
        sky, field = _noise(rng, SPECTRA, CHANNELS), np.zeros((SPECTRA, CHANNELS), "c8")
        sky[:, line] += line_size * _noise(rng, SPECTRA, 3)
        for place, size in sources:
            _cell_source(kind, rng, place, field, size)
    else:
        shaped = style == "receiver"
        glow = line_size * _band_noise(rng, middle - 1.5, middle + 1.5)
        sky = _spectra(_noise(rng, _SAMPLES) + glow)
        field = _spectra(sum(size * _sample_source(kind, rng, at, shaped) for at, size in sources))
    power = np.abs(sky + field) ** 2
    if style == "receiver":
        across = np.linspace(-1, 1, CHANNELS)
        power *= (1 - 0.65 * across**6) * (1 + 0.08 * np.cos(9 * across))
        power *= 1 + 0.065 * np.sin(np.linspace(0, 7, SPECTRA) + seed)[:, None]
    return Scene(power.astype("f4"), (np.abs(field) ** 2).astype("f4"), line)
