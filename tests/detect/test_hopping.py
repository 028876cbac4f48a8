"""The Detector on one hop of a sweep: an estimate a visit, and each judged at once."""

import numpy as np
import pytest
from internals import detector_for

CHANNELS = 512


def flags_of(levels, M=128, **options):
    """Return the flags of a visit for each row of levels."""
    random = np.random.default_rng(1)
    detector = detector_for(CHANNELS, M, hopping=True, **options)
    judged = [detector.push(random.exponential(size=(M, CHANNELS)) * row) for row in levels]
    assert [len(one) for one in judged] == [1] * len(levels)
    return np.concatenate([one.flags for one in judged]) != 0


@pytest.mark.parametrize("M", [2, 16, 128, 512])
def test_noise_is_flagged_as_promised_from_the_first_visit(M):
    flags = flags_of(np.ones((80, CHANNELS)), M, keep="nothing")
    assert flags.mean() == pytest.approx(0.0027, rel=0.4)
    assert flags[:8].mean() < 0.008


def test_a_level_is_remembered_from_one_visit_to_the_next():
    levels = np.ones((12, CHANNELS))
    levels[:, 300:340] = 3  # there from the start, and so a line
    levels[8:, 100:140] = 3
    flags = flags_of(levels)
    assert flags[8:, 100:140].all()
    assert max(flags[:8, 100:140].mean(), flags[:, 300:340].mean()) < 0.02


@pytest.mark.parametrize(("width", "level"), [(60, 10), (200, 10), (200, 1.8), (420, 10)])
def test_a_transmitter_that_goes_off_leaves_no_flags(width, level):
    levels = np.ones((12, CHANNELS))
    levels[:2, 40 : 40 + width] = level
    assert flags_of(levels, keep="nothing")[5:].mean() < 0.01


@pytest.mark.parametrize("step", [0.3, 0.6, 0.8, 1.25])
def test_a_change_of_gain_between_visits_is_no_interference(step):
    levels = np.ones((16, CHANNELS))
    levels[8:] = step
    assert flags_of(levels, keep="nothing")[8:].mean() < 0.01
