import dataclasses
import tracemalloc

import numpy as np
import pytest
from air import Air, M, events_of, transmitters_of
from gnuradio.gsk.events import Cells, TransmitterFinder, combine, table
from hypothesis import given, settings
from hypothesis import strategies as st
from internals import detector_for
from marks import slow

KEYINGS = {20: (100.3, 0.06), 50: (23.7, 0.25), 80: (32, 0.5), 110: (150, 0.3)}


def at(rows, channel):
    (row,) = (r for r in rows if abs(r.frequency - channel) < 1 and r.high - r.low < 20)
    return row


def cells_of(power, M, N=1, **options):
    e = detector_for(power.shape[1], M, N, **options).push(power, last=True)
    time, kept = np.arange(len(e)), np.where(e.flags == 0, e.power, e.raw)
    facts = e.reasons, e.blanked / M, e.impulse
    return Cells(time, 1, e.raw, e.flags, M, N * e.d, kept, e.sk, *facts)


def test_a_row_tells_where_when_and_how_strong():
    air = Air()
    air.carrier(30, 20).carrier(90, 40, air.between(20.5, 80.25))
    strong, weak = air.transmitters()
    assert (strong.frequency, weak.frequency) == pytest.approx((90, 30), abs=0.1)
    assert (strong.peak_db, weak.peak_db) == pytest.approx((40, 20.2), abs=0.6)
    assert (strong.first, strong.last) == pytest.approx((20.5, 80.25), abs=0.1)
    assert (strong.occupancy, weak.occupancy) == pytest.approx((59.75 / 120, 1), abs=0.01)
    assert (strong.duty, weak.duty) == pytest.approx((1, 1), abs=0.03)
    assert (strong.kind, weak.kind, weak.first, weak.last) == ("steady", "steady", 0, 120)
    assert (weak.low, weak.high) == (28.5, 31.5)


@pytest.mark.parametrize("level", [12, 20])
@pytest.mark.parametrize("kind", ["carrier", "narrow noise", "wide noise", "psk"])
def test_duty_is_within_a_quarter(kind, level):
    air = Air(seed=level)
    for channel, keying in KEYINGS.items():
        on, half = air.keyed(*keying), 0.6 if kind == "narrow noise" else 3
        if kind == "carrier":
            air.carrier(channel + 0.3, level, on)
        elif kind == "psk":
            air.psk(channel, level - 4, 3, on)
        else:
            air.noise(channel - half, channel + half, level, on)
    rows = air.transmitters()
    for channel, (_, duty) in KEYINGS.items():
        assert at(rows, channel).duty == pytest.approx(duty, rel=0.25), channel
        assert at(rows, channel).kind == "intermittent"


def test_fading_is_not_taken_for_keying():
    air = Air()
    (row,) = air.carrier(60, 25, 10 ** (np.sin(air.t / 500) / 2)).transmitters()
    assert row.duty > 0.9


def test_fm_is_one_transmitter_that_is_always_on():
    air = Air()
    voice = np.interp(air.t, np.arange(0, 8000, 3.0), air.rng.normal(size=2667))
    air.carrier(60 + 6 * voice * air.keyed(700, 0.6), 35, air.between(20.5, 90.2))
    (row,) = air.transmitters()
    assert (row.frequency, row.first, row.last) == pytest.approx((60, 20.5, 90.2), abs=1)
    assert (row.kind, row.duty) == ("steady", pytest.approx(1, abs=0.1))


def test_the_two_tones_of_fsk_are_one_transmitter():
    air = Air()
    bits = air.rng.integers(2, size=20000)[(2 * air.t).astype(int)]
    (row,) = air.carrier(50 + 20 * bits, 30, air.keyed(1500, 0.2) & (air.t > 100)).transmitters()
    assert row.low < 50 < 70 < row.high


@pytest.mark.parametrize("level", [10, 50])
@pytest.mark.parametrize("apart", [3, 4, 8])
def test_close_carriers_stay_apart(apart, level):
    rows = Air(40).carrier(50.3, level).carrier(50.3 + apart, level - 5).transmitters()
    assert [row.frequency for row in rows] == pytest.approx([50.3, 50.3 + apart], abs=0.3)


@pytest.mark.parametrize("level", [10, 30])
@pytest.mark.parametrize("speed", [slow(0.3), 2, slow(8)])
def test_a_sweep_joins_and_changes_nothing_that_it_crosses(speed, level):
    air = Air(400)
    air.carrier(30, 20).carrier(60, 12, air.between(50, 300)).carrier(90, 15, air.keyed(20, 0.2))
    cells = air.carrier(10 + air.t / M * speed % 108, level).cells()
    rows = transmitters_of(cells)
    (sweep,) = (row for row in rows if row.kind == "sweep")
    assert (sweep.low, sweep.high) == pytest.approx((9, 119), abs=3.5)
    assert len(rows) == 4
    assert (at(rows, 30).peak_db, at(rows, 60).peak_db) == pytest.approx((20.3, 12.7), abs=0.7)
    assert (at(rows, 60).first, at(rows, 60).last) == pytest.approx((50, 300), abs=2)
    assert at(rows, 90).duty == pytest.approx(0.2, rel=0.25)
    (carrier,) = (e for e in events_of(cells) if e.duration == 400 and e.low < 30 < e.high < 40)
    assert carrier.high - carrier.low <= 8


@pytest.mark.parametrize(("carrier", "burst"), [(10, 10), (30, 10), (10, 30), (3, 15)])
def test_bursts_and_impulses_leave_a_carrier_and_a_line_alone(carrier, burst):
    air = Air()
    air.noise(45, 85, burst, air.keyed(900, 0.2) & (air.t > 500)).impulses(15, 300)
    rows = air.carrier(60, carrier).noise(70, 73, 8).transmitters(disable=["spur"])
    steady = at(rows, 60)
    wide, impulses = sorted((row for row in rows if row != steady), key=lambda row: -row.low)
    assert steady.peak_db == pytest.approx(10 * np.log10(1 + 10 ** (carrier / 10)), abs=1.2)
    assert steady.occupancy > 0.95
    assert (wide.low, wide.high) == pytest.approx((44.5, 85.5), abs=3)
    assert wide.peak_db == pytest.approx(burst + 1.8, abs=1.3)
    assert wide.occupancy * wide.duty == pytest.approx(8 * 180 / (120 * M), rel=0.25)
    assert (impulses.kind, impulses.peak_db) == ("impulse", pytest.approx(15, abs=1))


def test_impulses_that_are_flagged_and_not_blanked_join_no_burst():
    air = Air()
    air.carrier(40, 25, air.between(30, 30.2) | air.between(70, 70.2)).impulses(30, 500)
    rows = air.transmitters(plain=True)
    (impulses,) = (row for row in rows if row != at(rows, 40))
    assert (at(rows, 40).first, at(rows, 40).last, impulses.kind) == (30, 71, "impulse")


def test_a_spur_under_the_noise_is_listed():
    (row,) = Air(300).carrier(70, -8).transmitters()
    assert (row.frequency, row.kind, row.duty) == (pytest.approx(70, abs=0.5), "steady", 1)


def test_a_source_that_is_seldom_flagged_is_listed():
    cells = Air(600).carrier(70, 1.5).cells(plain=True)
    assert 0.03 < np.mean(cells.flags[:, 70] != 0) < 0.4
    (row,) = transmitters_of(cells)
    assert (row.frequency, row.peak_db) == pytest.approx((70, 4.2), abs=1.2)


@pytest.mark.parametrize(
    ("channels", "M", "N", "estimates", "options"),
    [
        (256, 32, 1, 1500, {}),
        (256, 2, 1, 10000, {}),
        (128, 16, 100_000, 600, {}),
        (128, 32, 1, 600, {"pfa": 0.05}),
        (128, 32, 1, 600, {"pfa": 0.01, "plain": True}),
        (1, 32, 1, 5000, {}),
        *((1024, 64, 1, estimates, {}) for estimates in (2, 3, 5, 8)),
    ],
)
def test_noise_and_lines_give_no_row(channels, M, N, estimates, options):
    rng = np.random.default_rng(estimates)
    bandpass = (1.2 - np.linspace(-0.9, 0.9, channels) ** 4) * (
        1 + np.sin(np.arange(channels)) / 50
    )
    bandpass[5::16] *= 1 + 10 / N**0.5
    drift = 1 + 0.05 * np.sin(np.arange(estimates * M) / M / 30)[:, None] * ("plain" not in options)
    power = rng.standard_gamma(N, (estimates * M, channels), "f4") * bandpass * drift
    cells = cells_of(power, M, N, **options)
    assert cells.flags.any()
    assert transmitters_of(cells, options.get("pfa", 0.0013499)) == []


@pytest.mark.parametrize("N", [1, 10_000])
def test_another_nights_bandpass_and_gain_give_no_row(N):
    rng, finder = np.random.default_rng(5), TransmitterFinder(np.arange(512))
    for night in range(4):
        bandpass = 3**night * (1 + 0.3 * np.sin(np.arange(512) / 20 + 2 * night))
        cells = cells_of(rng.gamma(N, size=(100 * 32, 512)) * bandpass, 32, N)
        finder.push(cells._replace(time=cells.time + 86400 * night))
    assert finder.transmitters() == []


@pytest.mark.parametrize(("period", "excess"), [(4, 9), (10, 1), (8, 0.25)])
@pytest.mark.parametrize("is_sifted", [True, False])
def test_single_spectra_give_the_duty(period, excess, is_sifted):
    power, time = np.random.default_rng(1).gamma(1000, size=(320, 64)), np.arange(320)
    on = (time % period == 1) & (time > 160)
    power[on, 20] *= 1 + excess
    masked = np.zeros(power.shape, np.uint8)
    masked[on if is_sifted else time >= 160, 20] = 2
    masked[32:48, 40] = 2  # an estimate flagged by chance
    (row,) = transmitters_of(Cells(time, 1, power, masked, 1, 1000, spectra_an_estimate=16))
    assert (row.frequency, row.first, row.last) == pytest.approx((20, 161, 316), abs=5)
    assert row.duty == pytest.approx(1 / period, rel=0.25)
    assert row.peak_db == pytest.approx(10 * np.log10(1 + excess), abs=0.4)


def test_tunings_that_overlap_share_their_rows():
    air = Air(60)
    first, second = air.carrier(100, 20).carrier(20, 10).cells(), Air(40, 1).carrier(36, 26).cells()
    finders = [TransmitterFinder(offset + np.arange(128)) for offset in (0, 64, 64)]
    quiet = Air(100, 2).cells()
    for finder, cells, start in zip(finders, (first, second, quiet), (0, 60, 100), strict=True):
        finder.push(cells._replace(time=cells.time + start))
    shared, own = combine(iter(finders))
    assert (shared.frequency, shared.peak_db) == pytest.approx((100, 26), abs=0.5)
    assert (shared.first, shared.last, shared.occupancy) == (0, 100, 0.5)
    assert (own.frequency, own.occupancy) == pytest.approx((20, 1), abs=0.1)


def test_nothing_is_joined_across_a_gap_in_frequency():
    cells = Air(40).noise(58, 70, 20, Air(40).keyed(30, 0.3)).cells()
    finder = TransmitterFinder(np.arange(128) + 1000 * (np.arange(128) >= 64))
    finder.push(cells)
    assert [row.high - row.low < 10 for row in finder.transmitters()] == [True, True]


@pytest.fixture(scope="module")
def busy():
    air = Air(80)
    air.carrier(30, 20).carrier(10 + air.t / M * 3 % 108, 15).impulses(15, 300)
    return air.noise(45, 85, 10, air.keyed(900, 0.2)).cells()


@given(st.lists(st.integers(0, 80), max_size=5))
def test_neither_cuts_nor_asking_meanwhile_change_the_table(busy, cuts):
    finder = TransmitterFinder(np.arange(128))
    for rows in np.split(np.arange(80), sorted(cuts)):
        finder.push(busy.rows(rows))
        finder.snapshot().transmitters()
    assert finder.transmitters() == transmitters_of(busy)


@settings(deadline=None)
@given(st.integers(0, 2**32), st.sampled_from([1, 2, 5, 40]), st.sampled_from([1, 3, 40]))
def test_any_cells_give_rows_that_make_sense(seed, channels, estimates):
    rng, shape = np.random.default_rng(seed), (estimates, channels)
    odd = rng.choice([0, -1, np.nan, np.inf, 1e30, 1e-30, 1], shape, p=[0.02] * 6 + [0.88])
    raw = (rng.gamma(rng.choice([0.5, 100]), size=shape) * odd).astype("f4")
    flags = (rng.integers(256, size=shape) * (rng.random(shape) < rng.random())).astype("u1")
    sk, reasons = rng.exponential(size=shape) * odd, rng.choice([0, 0, 0, 8], shape)
    blanked, impulse = rng.choice([0, 0.1, 1], estimates), rng.choice([0, 9, np.nan], estimates)
    M, d = rng.choice([1, 2, 64, 0, np.nan]), rng.choice([1, 1e5, -1, np.inf, np.nan])
    cells = Cells(np.arange(estimates), 1, raw, flags, M, d, raw, sk, reasons, blanked, impulse)
    rows = transmitters_of(cells)
    assert len(table(rows)) == len(rows)
    for row in rows:
        assert -0.5 <= row.low <= row.frequency <= row.high <= channels - 0.5
        assert 0 <= row.first < row.last <= estimates
        assert 0 < row.occupancy <= 1
        assert 0 < row.duty <= 1
        assert not np.isinf(dataclasses.astuple(row)[:4]).any()


@pytest.mark.slow
def test_memory_does_not_follow_the_length(busy):
    finder, sizes = TransmitterFinder(np.arange(128)), []
    tracemalloc.start()
    for turn in range(600):
        finder.push(busy._replace(time=busy.time + 80 * turn))
        sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert max(sizes[300:]) < max(sizes[:300]) + 200_000  # keeping every track takes 4 MB
