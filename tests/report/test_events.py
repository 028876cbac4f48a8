import numpy as np
import pytest
from gnuradio.gsk.detect.flags import Flag
from gnuradio.gsk.events import Cells, EventFinder
from hypothesis import given
from hypothesis import strategies as st


def find(power, flags, step=1000, time=None):
    finder, events = EventFinder(10.0 * np.arange(power.shape[1])), []
    time = np.arange(len(power)) if time is None else time
    for start in range(0, len(power), step):
        rows = slice(start, start + step)
        events += finder.push(Cells(time[rows], 1.0, power[rows], flags[rows], 64, 1))
    return events + finder.flush()


def test_three_sources_are_three_events(scene):
    power, _, flags = scene()
    carrier, burst, impulse = sorted(find(power, flags), key=lambda event: event.start)
    assert (carrier.start, carrier.duration, carrier.kind) == (10, 50, "steady")
    assert 375 <= carrier.low <= 395
    assert 405 <= carrier.high <= 425
    assert (burst.start, burst.duration, burst.low, burst.high) == (30, 1, 895, 925)
    assert (impulse.start, impulse.duration) == (45, 1)
    assert (impulse.low, impulse.high) == pytest.approx((-5, 1275), abs=20)
    assert burst.kind == impulse.kind == "intermittent"
    strengths = [event.strength for event in (carrier, burst, impulse)]
    assert strengths == pytest.approx([20, 10, 6.3], abs=0.5)


def test_false_alarms_make_no_events(scene):
    power, _, flags = scene(1500, sources=())
    assert np.count_nonzero(flags) > 400
    assert find(power, flags) == []


def test_one_strong_cell_is_an_event(scene):
    power, _, flags = scene(sources=())
    power[50, 7], flags[50, 7] = 4, Flag.HIGH
    assert [(event.start, event.cells) for event in find(power, flags)] == [(50, 1)]


def test_lost_and_excluded_cells_are_no_events(scene):
    power, _, flags = scene(sources=())
    power[20:30], flags[20:30], flags[:, 5:9] = np.nan, Flag.UNDEFINED, Flag.ALWAYS
    assert find(power, flags) == []


def test_a_jump_in_time_ends_an_event(scene):
    power, _, flags = scene(sources=["carrier"])
    time = np.arange(80) + 100 * (np.arange(80) >= 30)
    assert [(e.start, e.duration) for e in find(power, flags, time=time)] == [(10, 20), (130, 30)]


@given(st.integers(0, 2**32), st.integers(1, 9), st.sampled_from([1, 2, 20, 90]))
def test_how_the_stream_is_cut_does_not_matter(seed, step, channels):
    rng = np.random.default_rng(seed)
    power = rng.gamma(20, size=(40, channels))
    share = rng.choice([0.01, 0.1, 0.5], (40, 1), p=[0.7, 0.2, 0.1])
    flags = (rng.random(power.shape) < share) * rng.choice([1, 2, 8], power.shape)
    whole, cut = find(power, flags), find(power, flags, step)
    assert len(whole) == len(cut)
    for one, other in zip(whole, cut, strict=True):
        assert vars(one) == pytest.approx(vars(other), nan_ok=True)


def test_an_endless_carrier_is_ongoing():
    finder, flags = EventFinder(np.arange(64)), np.zeros((100, 64), np.uint8)
    flags[:, 9] = Flag.LOW
    for block in range(20):
        assert finder.push(Cells(100 * block + np.arange(100), 1, 1.0 + 9 * flags, flags)) == []
    (event,) = finder.ongoing()
    assert (event.duration, event.strength) == (2000, pytest.approx(10))
    assert (finder.flush(), finder.ongoing()) == ([event], [])
