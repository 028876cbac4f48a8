"""What the monitor remembers, against NumPy."""

import numpy as np
import pytest
from gnuradio.gsk.blocks.estimate_sink import UNKNOWN_RATE, Batch
from gnuradio.gsk.gui.monitor_history import History
from hypothesis import given
from hypothesis import strategies as st


def batch(power, flags=None, sk=None, seconds=0.1, restart=False, warnings=(), **settings):
    flags = np.zeros(power.shape, np.uint8) if flags is None else flags
    usual = {"M": 64, "N": 1, "d": 1, "pfa": 0.00135, "fit_d": False}
    return Batch(
        streams={
            "clean": np.where(flags == 0, power, np.nan),
            "raw": power,
            "sk": np.ones_like(power) if sk is None else sk,
            "flags": flags,
        },
        time=np.arange(len(power)) * seconds,
        seconds=seconds,
        frequency=np.arange(power.shape[1], dtype=float),
        blanked=np.zeros(len(power)),
        impulse=np.zeros(len(power)),
        reasons=np.zeros(power.shape, np.uint8),
        limits={"lower": 0.5, "upper": 2.0, "d": 1.0},
        settings={**usual, "sample_rate": 1e6, "center_freq": 0.0, **settings},
        warnings=list(warnings),
        restart=restart,
    )


@given(st.integers(1, 40), st.lists(st.integers(1, 59), max_size=5), st.sampled_from([6, 50]))
def test_means_histogram_and_waterfall_however_the_stream_is_cut(channels, cuts, span):
    random = np.random.default_rng(channels)
    power, sk = random.gamma(64, 1 / 64, (2, 60, channels)).astype(np.float32)
    flags = random.choice(np.uint8([0, 0, 0, 1, 2, 32]), power.shape)
    history = History(span, 0)
    for rows in np.split(np.arange(60), sorted(set(cuts))):
        history.add(batch(power[rows], flags[rows], sk[rows]))
    frame = history.frame()
    expected = [np.average(power, 0, flags == 0), power.mean(0), sk.mean(0)]
    np.testing.assert_allclose(frame.averages.means(), expected, rtol=1e-5)
    assert np.array_equal(frame.averages.cells, [(flags == f).sum(0) for f in (0, 1, 2, 32)])
    assert np.array_equal(frame.averages.counts[1:-1], np.histogram(sk, frame.averages.edges)[0])
    rows = power.reshape(-1, frame.estimates_a_row, channels).mean(1)[::-1]
    np.testing.assert_allclose(frame.level[: len(rows)], 10 * np.log10(rows), atol=1e-4)
    assert len(frame.level) * frame.estimates_a_row * 0.1 == pytest.approx(span, rel=0.02)


def test_old_estimates_fade_with_the_time_constant():
    history = History(10, 2)
    for level in [1.0] * 300 + [2.0] * 20:
        history.add(batch(np.full((1, 4), level)))
    assert history.frame().averages.means()[1] == pytest.approx(2 - np.exp(-1), rel=1e-3)


def test_false_alarms_do_not_colour_a_waterfall_of_many_estimates_a_row():
    flags = (np.random.default_rng(1).random((4000, 64)) < 0.0027).astype(np.uint8)
    flags[::10, 7] = 2
    history = History(24, 0)
    history.add(batch(np.ones(flags.shape), flags, seconds=0.001))
    classes = history.frame().classes[:40]
    assert (classes[:, 7] == 2).all()
    assert np.count_nonzero(np.delete(classes, 7, axis=1)) < 0.01 * classes.size


def test_a_wide_spectrum_is_kept_narrow_without_losing_a_flagged_channel():
    flags = np.zeros((2, 16385), np.uint8)
    flags[:, -1] = 1
    history = History(10, 0)
    history.add(batch(np.ones(flags.shape), flags))
    frame = history.frame()
    assert frame.level.shape[1] <= 4096
    assert frame.classes[0, -1] == 1
    assert not frame.level[0].any()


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
    history.add(batch(np.ones((3, 1))))
    history.add(batch(np.ones((3, 1)), **change))
    frame = history.frame()
    assert frame.averages.cells.sum() == cells
    assert np.isfinite(frame.level).sum() == rows
    assert history.status().gaps == gaps


def test_warnings_are_bounded_and_the_rate_may_come_late():
    history = History(10, 0)
    early = batch(np.ones((1, 1)), warnings=[*map(str, range(500)), UNKNOWN_RATE])
    del early.settings["sample_rate"]
    history.add(early)
    assert history.status().warnings[-2:] == ("499", UNKNOWN_RATE)
    history.add(batch(np.ones((1, 1))))
    assert history.status().warnings == tuple(map(str, range(451, 500)))


def test_a_channel_that_kept_one_missed_estimate_is_a_gap():
    power, flags = np.ones((200, 32)), np.zeros((200, 32), np.uint8)
    power[:, 7], flags[1:, 7] = 5, 1
    history = History(10, 0)
    history.add(batch(power, flags))
    clean, raw, _ = history.frame().averages.means()
    assert np.flatnonzero(np.isnan(clean)).tolist() == [7]
    assert raw[7] == 5


def test_the_peak_never_fades_and_ignores_what_is_no_number():
    history = History(10, 0.1)
    history.add(batch(np.array([[1, np.nan, np.inf], [9, 2, np.nan], [1, np.nan, np.nan]])))
    history.add(batch(np.full((500, 3), 0.5)))
    assert history.frame().averages.peak.tolist() == [9, 2, 0.5]
