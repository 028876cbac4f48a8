"""What the monitor remembers, against NumPy."""

import time

import numpy as np
import pytest
from gnuradio import gsk
from gnuradio.gsk.display.model.history import History
from gnuradio.gsk.results.segment import UNKNOWN_RATE
from hypothesis import given
from hypothesis import strategies as st
from internals import segment_of


def segment(power, flags=None, sk=None, seconds=0.1, restart=False, warnings=(), **settings):
    flags = np.zeros(power.shape, np.uint8) if flags is None else flags
    usual = {"M": 64, "N": 1, "d": 1, "pfa": 0.00135, "fit_d": False}
    time, frequency = np.arange(len(power)) * seconds, np.arange(power.shape[1], dtype=float)
    settings = {**usual, "sample_rate": 1e6, "center_freq": 0.0, **settings}
    more = {"sk": sk, "warnings": list(warnings), "restart": restart}
    return segment_of(power, flags, time, seconds, frequency, settings, **more)


@given(st.integers(1, 40), st.lists(st.integers(1, 59), max_size=5), st.sampled_from([6, 50]))
def test_means_histogram_and_waterfall_however_the_stream_is_cut(channels, cuts, span):
    random = np.random.default_rng(channels)
    power, sk = random.gamma(64, 1 / 64, (2, 60, channels)).astype(np.float32)
    flags = random.choice(np.uint8([0, 0, 0, 1, 2, 32]), power.shape)
    history = History(span, 0)
    for rows in np.split(np.arange(60), sorted(set(cuts))):
        history.add(segment(power[rows], flags[rows], sk[rows]))
    view = history.view()
    (band,) = view.bands
    expected = 10 * np.log10([np.average(power, 0, flags == 0), power.mean(0), power.max(0)])
    np.testing.assert_allclose([band.clean, band.raw, band.peak], expected, atol=1e-4)
    np.testing.assert_allclose(view.live.mean_sk, sk.mean(0), rtol=1e-5)
    np.testing.assert_allclose(band.occupancy, [(flags == f).mean(0) for f in (1, 2, 32)])
    assert np.array_equal(view.histogram.counts, np.histogram(sk, view.histogram.edges)[0])
    rows = power.reshape(-1, view.live.estimates_a_row, channels).mean(1)
    # All that is taken out is a level for each channel and a gain for each row.
    taken = 10 * np.log10(rows) - band.level[-len(rows) :]
    np.testing.assert_allclose(taken - taken[:1] - taken[:, :1] + taken[0, 0], 0, atol=1e-4)
    assert abs(taken).max() < 1
    assert view.time.stop - view.time.start == pytest.approx(span, rel=0.02)


def test_old_estimates_fade_with_the_time_constant():
    history = History(10, 2)
    for level in [1.0] * 300 + [2.0] * 20:
        history.add(segment(np.full((1, 4), level)))
    assert 10 ** (history.view().bands[0].raw / 10) == pytest.approx(2 - np.exp(-1), rel=1e-3)


def test_false_alarms_do_not_colour_a_waterfall_of_many_estimates_a_row():
    flags = (np.random.default_rng(1).random((4000, 64)) < 0.0027).astype(np.uint8)
    flags[::10, 7] = 2
    history = History(24, 0)
    history.add(segment(np.ones(flags.shape), flags, seconds=0.001))
    classes = history.view().bands[0].classes[-40:]
    assert (classes[:, 7] == 2).all()
    assert np.count_nonzero(np.delete(classes, 7, axis=1)) < 0.01 * classes.size


def test_a_wide_spectrum_is_kept_narrow_without_losing_a_flagged_channel():
    flags = np.zeros((2, 16385), np.uint8)
    flags[:, -1] = 1
    history = History(10, 0)
    history.add(segment(np.ones(flags.shape), flags))
    (band,) = history.view().bands
    assert band.level.shape[1] <= 4096
    assert band.classes[-1, -1] == 1
    assert not band.level[-1].any()


def test_a_wide_spectrum_shows_a_carrier_at_its_level_and_few_false_alarms():
    random = np.random.default_rng(2)
    power = random.gamma(64, 1 / 64, (8, 200_000)) * np.linspace(1, 4, 200_000)
    flags = (random.random(power.shape) < 0.0027).astype(np.uint8)
    power[:, 100_000], flags[:, 100_000] = 2500, 1
    history = History(10, 0)
    history.add(segment(power, flags))
    (band,) = history.view().bands
    column = int(100_000 // band.column_width)
    assert band.level[-8:, column] == pytest.approx(30, abs=1)
    assert band.classes[-8:, column].all()
    assert np.mean(band.classes[-8:] != 0) < 0.01


def test_the_clean_power_and_the_hours_follow_the_stream():
    history, level = History(6400, 0), np.repeat([1.0, 2.0], 20)[:, None]
    flags = np.zeros((40, 50), np.uint8)
    flags[20:, 40:] = 2
    shape = np.linspace(1, 3, 50)
    history.add(segment(level * shape, flags, seconds=180, start_time=86400 + 23 * 3600))
    view = history.view()
    assert view.bands[0].clean_power[[0, -1]] == pytest.approx([3.01, 6.02], abs=0.3)
    assert view.by_hour[1, [23, 0]].tolist() == [0, 0.2]
    assert np.isnan(view.by_hour[:, 1:23]).all()
    assert (view.time.origin, view.time.stop) == (86400 + 23 * 3600, 7200)


@pytest.mark.parametrize(
    ("change", "cells", "rows", "gaps"),
    [
        ({"restart": True}, 6, 6, 1),
        ({"restart": True, "center_freq": 5.0}, 3, 3, 0),
        ({"restart": True, "M": 32}, 3, 3, 0),
        ({"pfa": 0.01}, 3, 6, 0),
    ],
)
def test_what_each_change_restarts(change, cells, rows, gaps):
    history = History(10, 0)
    history.add(segment(np.ones((3, 1))))
    history.add(segment(np.ones((3, 1)), **change))
    view = history.view()
    assert view.histogram.total == cells
    assert np.isfinite(view.bands[0].level).sum() == rows
    assert history.status().gaps == gaps


def test_warnings_are_bounded_and_the_rate_may_come_late():
    history = History(10, 0)
    early = segment(np.ones((1, 1)), warnings=[*map(str, range(500)), UNKNOWN_RATE])
    del early.settings["sample_rate"]
    history.add(early)
    assert history.status().warnings[-2:] == ("499", UNKNOWN_RATE)
    history.add(segment(np.ones((1, 1))))
    assert history.status().warnings == tuple(map(str, range(451, 500)))


def test_a_channel_that_kept_one_missed_estimate_is_a_gap():
    power, flags = np.ones((200, 32)), np.zeros((200, 32), np.uint8)
    power[:, 7], flags[1:, 7] = 5, 1
    history = History(10, 0)
    history.add(segment(power, flags))
    (band,) = history.view().bands
    assert np.flatnonzero(np.isnan(band.clean)).tolist() == [7]
    assert band.raw[7] == pytest.approx(10 * np.log10(5))


def test_the_peak_never_fades_and_ignores_what_is_no_number():
    history = History(10, 0.1)
    history.add(segment(np.array([[1, np.nan, np.inf], [9, 2, np.nan], [1, np.nan, np.nan]])))
    history.add(segment(np.full((500, 3), 0.5)))
    assert history.view().bands[0].peak == pytest.approx(10 * np.log10([9, 2, 0.5]))


def test_the_law_is_that_of_the_mean_of_the_inputs():
    history, deadline = History(10, 0), time.monotonic() + 60
    history.add(segment(np.ones((3, 4)), inputs=4))
    while (law := history.view().histogram.law) is None and time.monotonic() < deadline:
        time.sleep(0.01)
    assert law.isf(0.01) == gsk.thresholds(64, pfa=0.01, inputs=4)[1]
