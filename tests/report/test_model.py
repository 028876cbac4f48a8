"""The bandpass and the colours, which every picture shares."""

import subprocess
import sys

import numpy as np
import pytest
from gnuradio.gsk.display.model import COLOUR_TABLE
from gnuradio.gsk.display.model.bandpass import bandpass
from gnuradio.gsk.display.model.colours import SHADES, fit_scale
from gnuradio.gsk.display.model.results import view_of
from hypothesis import given
from hypothesis import strategies as st

X = np.linspace(-1, 1, 1024)
RECEIVER = 0.3 * np.cos(9 * X) - 10 * np.log10(1 + (X / 0.9) ** 16)
NOISE = np.random.default_rng(6).normal(0, 0.02, 1024)


def test_a_rippled_bandpass_is_taken_out_whole():
    assert abs(bandpass(RECEIVER + NOISE, RECEIVER) - RECEIVER - NOISE).max() < 0.1


@given(st.integers(150, 750), st.integers(1, 100), st.floats(6, 70), st.booleans())
def test_a_transmitter_that_is_always_on_is_not_swallowed(first, width, level, flagged):
    raw, on = RECEIVER + NOISE, slice(first, first + width)
    raw[on] += level
    clean = raw.copy()
    clean[on] += np.nan if flagged else 0
    left = raw - bandpass(clean, raw)
    assert left[on] == pytest.approx(level, abs=1)
    assert abs(np.delete(left, on)).max() < 1


def test_a_weak_narrow_one_is_not_either():
    raw = RECEIVER + NOISE
    raw[500] += 0.3
    assert (raw - bandpass(raw, raw))[500] == pytest.approx(0.3, abs=0.06)


def test_half_a_decibel_shows_beside_seventy():
    level = np.random.default_rng(7).normal(0, 0.05, (100, 100))
    level[:, 5] = 70
    scale = fit_scale([level])
    floor, weak, strong, top = scale.pixels(np.array([0, 0.5, 35, 70]), np.zeros(4, np.uint8))
    assert (weak - floor > 10, top - strong > 4, top) == (True, True, SHADES)
    assert fit_scale([0.99 * level], scale) is scale


def test_every_flags_colour_brightens_with_the_level():
    ramps = COLOUR_TABLE[1 : 1 + 4 * SHADES].reshape(4, SHADES, 3)
    assert (np.diff(ramps @ [0.21, 0.72, 0.07]) > 0).all()
    assert len(np.unique(COLOUR_TABLE[: 1 + 4 * SHADES], axis=0)) == 1 + 4 * SHADES


def test_a_slow_line_shows_through_a_drifting_gain(write):
    random, rise = np.random.default_rng(8), np.linspace(0, 0.02, 60)[:, None]
    power = random.gamma(1e6, 1e-6, (60, 128)) * random.uniform(0.9, 1.1, (60, 1))
    power[:, 60:70] *= 1 + rise
    level = view_of(write((power, power, np.zeros(power.shape))), rows=60).bands[0].level
    change = level[:, 60:70].mean(axis=1)
    assert change - change.mean() == pytest.approx(4.3 * (rise[:, 0] - 0.01), abs=0.008)
    assert level[:, :60].std() < 0.006


def test_the_model_loads_no_plotting_library():
    script = "import sys, gnuradio.gsk.display.model.results; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True, timeout=120).split()
    assert not {"PyQt5", "matplotlib", "gnuradio.gr"} & set(loaded)


@pytest.mark.parametrize("channels", range(1, 17))
def test_the_bandpass_of_a_flat_band_is_flat_however_narrow(channels):
    level = np.full(channels, -37.0)
    np.testing.assert_array_equal(bandpass(level, level), level)
