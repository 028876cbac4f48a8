"""Scenes made of real recordings, which need ../shared/recordings beside the checkout."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
from gnuradio.gsk.io import open_recording
from scenes import SCENES, Case, Cases, Random, amplitudes, clean, hann, scene

RECORDINGS = Path(__file__).resolve().parents[2] / "shared" / "recordings"


def _stored_spectra(name: str) -> tuple[np.ndarray, np.ndarray]:
    recording = open_recording(RECORDINGS / name)
    return np.concatenate([chunk.power for chunk in recording.chunks()]), recording.frequency


def _samples(name: str, dtype: str, zero: float = 0, offset: int = 0) -> np.ndarray:
    values = np.fromfile(min(RECORDINGS.glob(name)), dtype, offset=offset).astype("f4") - zero
    return values[: len(values) // 2 * 2].view("c8")


def hydrogen(_: Random) -> Cases:
    power, frequency = _stored_spectra("rtl_power_fftw/MeasD1Az315El70a_120k.dat")
    shares = {
        "removed": abs(frequency - 1420.15e6) < 15e4,
        "line": abs(frequency - 1420.45e6) < 1e5,
    }
    yield Case(power, shares | {"lost": frequency > 1420.6e6}, {"M": 16, "d": "auto"})
    for name in "NoiseD150ohterm", "NoiseD1":
        yield clean(_stored_spectra(f"rtl_power_fftw/{name}.dat")[0], M=8, d="auto")


def parkes(_: Random) -> Cases:
    power, _ = _stored_spectra("sigpyproc/parkes_8bit_1.fil")
    channel = np.arange(power.shape[1])
    for M in 32, 128, 512:
        yield Case(power, {"removed": channel < 60, "lost": channel >= 450}, {"M": M, "d": "auto"})


def quiet_receiver(_: Random) -> Cases:
    samples = _samples("nfm_demod/capture.iq", "u1", 127.4)
    for part, channels, M in product([np.s_[2**14 : 250_000], np.s_[1_300_000:]], *[(64, 256)] * 2):
        power = abs(hann(samples[part], channels)) ** 2
        spurs = np.convolve(power.mean(0) > 2 * np.median(power.mean(0)), np.ones(5), "same") > 0
        yield Case(power, {"lost": ~spurs}, {"M": M})


def sky_spectra(_: Random) -> Cases:
    files = sorted(RECORDINGS.glob("radio_astro/*.ast"))
    yield clean(np.array([np.loadtxt(file, usecols=2) for file in files]), M=7, d="auto")


def transmitter(name: str, levels: Iterable[float], rng: Random) -> Cases:
    """A recording, turned down and added to fresh noise, so that the truth is known.

    Only cells 10 dB over the recording's own noise count as the transmitter. A level is their
    mean, weighted by energy, over the new noise of a channel.
    """
    source = hann(_samples(*TRANSMITTERS[name]))
    energy = abs(source) ** 2
    own_noise = np.quantile(energy[energy > 0], 0.1) * 10
    on = energy * (energy > 10 * own_noise)
    level = (on.astype(float) ** 2).sum() / on.sum(dtype=float)
    for decibels in levels:
        scale = np.float32(10 ** (decibels / 10) / level)
        spectra = hann(amplitudes(rng, len(source))) + source * scale**0.5
        yield Case(spectra, {"removed": on, "lost": energy * scale < 0.1}, {"M": 64})


def _power_of_transmitter(name: str, rng: Random) -> Cases:
    for case in transmitter(name, (0, 10, 20, 30), rng):
        yield replace(case, power=abs(case.power) ** 2)


def _keeping_nothing(rng: Random) -> Cases:
    for name in TRANSMITTERS:
        for case in transmitter(name, (0, 10, 20), rng):
            yield replace(case, options={"M": 64, "keep": "nothing"})


TRANSMITTERS = {
    "FM voice": ("nfm_demod/capture.iq", "u1", 127.4),
    "meters": ("rtl_wmbus/*.cu8", "u1", 127.4),
    "LTE": ("lte_cell_scanner/*.bin", "i1"),
    "remote control": ("portapack/Q1.C16", "i2"),
    "another remote control": ("urh/esaver.complex16s", "i1"),
    "radiosondes": ("radiosonde/dfmIQ.wav", "u1", 128, 44),
    "ADS-B": ("sdrminusminus/*.sigmf-data", "f4"),
}
if RECORDINGS.is_dir():
    for _make in hydrogen, parkes, quiet_receiver, sky_spectra:
        scene(_make)
    SCENES |= {name: partial(_power_of_transmitter, name) for name in TRANSMITTERS}
    SCENES["transmitters, keeping nothing"] = _keeping_nothing
