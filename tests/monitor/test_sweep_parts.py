"""A sweep's hops, its joining of them and its clock, with no flowgraph and in no real time."""

import numpy as np
import pytest
from gnuradio.gsk.detect import Settings
from gnuradio.gsk.errors import InputError, Warnings
from gnuradio.gsk.pipeline import needs
from gnuradio.gsk.receivers.sweep.detectors import HopDetectors, check_memory
from gnuradio.gsk.receivers.sweep.hops import Hops, SweepRange
from gnuradio.gsk.receivers.sweep.live_tuner import LiveTuner
from gnuradio.gsk.receivers.sweep.pace import Pace
from hypothesis import example, given
from hypothesis import strategies as st

RATE = 2.4e6


def hops_of(low, high, size=256):
    return Hops(SweepRange(low, high), RATE, size, lambda freq: 24e6 <= freq <= 1764e6)


@given(st.floats(24e6, 1700e6), st.floats(1, 30e6), st.sampled_from([32, 100, 255, 1024]))
@example(24e6, 1740e6, 32)
@example(24e6, 1e3, 1024)
@example(1763e6, 1e6, 1024)
def test_each_channel_comes_once_and_from_neither_dc_nor_an_edge(low, span, size):
    hops = hops_of(low, low + span, size)
    assert hops.frequency[0] == low
    assert -1e-3 < hops.frequency[-1] - (low + span) < hops.width
    times = np.zeros(hops.channels)
    for hop in hops.each:
        for heard, band in hop.pieces:
            times[band] += 1
            np.testing.assert_allclose(hops.heard_at(hop)[heard], hops.frequency[band], atol=1e-3)
            offsets = abs(hops.frequency[band] - hop.freq) / RATE
            assert 0.09 < offsets.min() <= offsets.max() < 0.376
    assert (times == 1).all()
    assert len(hops.each) <= hops.channels / (2 * hops.quarter) + 1.5


def passes(hops, count, sky=np.ones_like, gains=None, **options):
    """Return the flags and the power of some passes, through a bandpass that is 3 dB uneven."""
    random, band = (
        np.random.default_rng(2),
        HopDetectors(hops, Settings(M=128, **{"keep": "nothing", **options}), Warnings()),
    )
    visit, rows = band.new_visit(), []
    cycles = np.fft.fftfreq(visit.samples)
    bandpass = (1 + 0.4 * cycles) / (1 + (cycles / 0.39) ** 8)
    for _ in range(count):
        for index, hop in enumerate(hops.each):
            level = sky(hop.freq + cycles * RATE) * bandpass * (gains[index] if gains else 1)
            bins = random.standard_normal(2 * visit.samples).view(complex) * np.sqrt(level)
            visit.clear()
            visit.add(np.fft.ifft(bins).astype("c8"), True)
            band.judge(index, visit)
        rows.append(vars(band.joined()))
    return (np.concatenate([row[name] for row in rows]) for name in ("flags", "raw"))


def test_a_bandpass_leaves_no_steps_even_under_stations():
    hops = hops_of(88e6, 97.5e6)

    def sky(freq):
        return 1 + 30 * (abs((freq - 88e6) % 1.2e6 - 0.6e6) < 0.1e6)

    flags, power = passes(hops, 16, sky)
    is_station = sky(hops.frequency) > 1
    assert (flags[:, is_station] != 0).mean() > 0.99
    quiet = np.convolve(is_station, np.ones(9), "same") == 0
    assert (flags[:, quiet] != 0).mean() == pytest.approx(0.0027, rel=0.5)
    levels = 10 * np.log10(power.mean(axis=0)[quiet])
    assert np.ptp([part.mean() for part in np.array_split(levels, 100)]) < 0.6


def test_hops_of_unequal_gain_are_no_transmitters():
    flags, _ = passes(hops_of(88e6, 97.5e6), 12, gains=[1, 1, 1, 1.3, 1, 1, 1.3, 1])
    assert (flags != 0).mean() < 0.005


def test_a_station_wider_than_a_hop_is_flagged_unless_it_is_to_be_kept():
    hops = hops_of(470e6, 494e6, 64)
    inside, kept = abs(hops.frequency - 482e6) < 3.7e6, abs(hops.frequency - 481e6) <= 0.5e6

    def sky(freq):
        return 1 + 10 * (abs(freq - 482e6) < 3.8e6)

    flags, _ = passes(hops, 2, sky, never_flag=[(480.5e6, 481.5e6)])
    assert flags[:, inside & ~kept].all()
    assert not flags[:, kept].any()
    assert (flags[:, abs(hops.frequency - 482e6) > 4.2e6] != 0).mean() < 0.015
    for options in {"keep": "lines"}, {"disable": ["bright"]}:
        flags, _ = passes(hops, 2, sky, **options)
        assert (flags[:, inside] != 0).mean() < 0.02


def test_what_would_not_fit_in_memory_is_refused(monkeypatch):
    monkeypatch.setattr(needs, "free_bytes", lambda with_swap: 1e9)
    with pytest.raises(InputError, match=r"needs about \d\.\d GB .* 1\.0 GB .*lower `channels`"):
        check_memory(hops_of(24e6, 1700e6, 1024), 128)
    assert check_memory(hops_of(24e6, 1700e6, 64), 128) < 1e9
    with pytest.raises(InputError, match="lower M"):
        check_memory(hops_of(88e6, 108e6), 10**7)


class Stream:
    """A receiver whose samples are seen after a random delay of a millisecond or more."""

    def __init__(self, ppm=0):
        self.now, self.lost, self.rate = 50.0, 0.0, RATE * (1 + ppm * 1e-6)
        self.tuner = LiveTuner(lambda _: None, RATE, 0.01, lambda: self.now)
        self._random = np.random.default_rng(3)

    def sampled(self, at):
        return (at - 50 - self.lost) * self.rate

    def run(self, seconds, backlog=lambda elapsed: 0):
        for elapsed in np.arange(0, seconds, 0.004):
            self.now += 0.004
            delay = 0.001 + self._random.exponential(0.002) + backlog(elapsed)
            self.tuner.sight(int(self.sampled(self.now - delay)), False)

    def skipped(self, wait=0.02, **how):
        """Retune, and return the seconds of the new tuning that go unused."""
        self.tuner.tune(100e6, 0)
        first = self.sampled(self.now)
        self.run(wait, **how)
        return (self.tuner.first_item() - first) / RATE if self.tuner.is_sure() else None


@pytest.mark.parametrize("ppm", [-100, 0, 100])
def test_the_settling_stays_the_same_whatever_the_crystal(ppm):
    stream = Stream(ppm)
    for seconds in 1, 200:
        stream.run(seconds)
        assert stream.skipped() == pytest.approx(0.009, abs=0.001)
    assert not stream.tuner.take_gap()


@pytest.mark.parametrize("ppm", [-200_000, 2_000_000])
def test_a_stream_off_pace_waits_longer_and_says_so(ppm):
    stream = Stream(ppm)
    stream.skipped(3)
    for _ in range(100):
        assert 0.008 < stream.skipped(0.2) < 1.6
    assert "keep pace" in stream.tuner.warning


@pytest.mark.parametrize(("passes", "period"), [((0.1, 3, 0.1), 0.1), ((0.1, 3, 2.9), 1.5)])
def test_one_stalled_pass_is_not_the_pace(passes, period):
    pace = Pace(4, 0.02, 0.01)
    for seconds in passes:
        pace.add(seconds, whole=True)
    assert pace.period == pytest.approx(period)


def test_a_backlog_is_waited_out_and_a_loss_is_a_gap():
    stream = Stream()
    assert stream.skipped() is None
    stream.run(1)
    stream.now += 0.8
    assert stream.skipped(0.5, backlog=lambda elapsed: 0.8 - elapsed) is None
    assert stream.skipped(0.4, backlog=lambda elapsed: max(0, 0.3 - elapsed)) > 0.008
    assert not stream.tuner.take_gap()
    stream.now, stream.lost = stream.now + 2, 2
    assert stream.skipped() is None
    stream.run(0.5)
    assert stream.skipped() == pytest.approx(0.009, abs=0.001)
    assert stream.tuner.take_gap()
    assert stream.tuner.time_of(stream.sampled(stream.now)) == pytest.approx(stream.now, abs=0.002)
