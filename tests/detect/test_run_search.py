"""The run search, against a reference in NumPy, and that against trying every account."""

from itertools import product

import numpy as np
import pytest
from gnuradio.gsk import _detector, _kernel
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays


def reference(evidence, cost, hop=0):
    """Mark the runs down each column. With a `hop`, a run may change column at that cost."""
    half, penalty = cost / 2, hop and np.log1p(2 * np.exp(-hop))

    def beside(rows):
        padded = np.pad(rows, [(0, 0)] * (rows.ndim - 1) + [(1, 1)], constant_values=-np.inf)
        return np.maximum(padded[..., :-2], padded[..., 2:])

    def before(rows):
        states = [np.full(rows.shape[1], -half)]
        for row in rows[:-1]:
            state = np.clip(states[-1] + row - penalty, -half, half)
            states.append(np.maximum(state, beside(state) - hop) if hop else state)
        return np.array(states)

    odds = before(evidence) + evidence + before(evidence[::-1])[::-1]
    return odds > (np.maximum(beside(odds), penalty) if hop else 0)


def marks(text):
    return np.array([[letter == "x" for letter in line] for line in text.split()]).T


def test_a_run_must_pay_its_cost_and_bridges_only_cheap_gaps():
    evidence = np.float32(
        [
            [-1, 9, -1, -1, -1, -1, -1, -1],
            [-1, 11, -1, -1, -1, -1, -1, -1],
            [2, 2, 2, 2, 2, 2, -1, 0.5],
            [7, -3, 7, -12, 7, 7, -1, -1],
        ]
    ).T.copy()
    expected = marks("........ .x...... xxxxxx.. xxx.xx..")
    np.testing.assert_array_equal(_detector.find_runs(evidence, 10), expected)


def test_a_hop_lets_a_run_follow_a_sweep():
    evidence = np.float32(np.eye(5) * 11 - 5)
    assert not _detector.find_runs(evidence, 10).any()
    np.testing.assert_array_equal(_detector.find_runs(evidence, 10, 1), np.eye(5))


@given(arrays(int, st.integers(1, 9), elements=st.integers(-9, 9)))
def test_the_reference_finds_the_likeliest_account(whole):
    # The fractions leave no two accounts level.
    evidence = whole + 2.0 ** -np.arange(2, len(whole) + 2)
    accounts = np.array(list(product([0, 1], repeat=len(evidence))))
    runs = (np.diff(accounts, prepend=0) == 1).sum(1)
    best = accounts[np.argmax(accounts @ evidence - 7 * runs)]
    np.testing.assert_array_equal(reference(evidence[:, None], 7)[:, 0], best)


@pytest.mark.parametrize("simd", _kernel.simd_runnable())
@pytest.mark.parametrize("hop", [0, 2.5])
@pytest.mark.parametrize("shape", [(1, 1), (300, 1), (200, 16), (150, 37)])
def test_the_search_matches_the_reference(monkeypatch, simd, hop, shape):
    monkeypatch.setenv("GSK_SIMD", simd)
    evidence = np.random.default_rng(1).normal(-0.4, 2, shape).astype("f4")
    evidence[0] += 12
    expected = reference(evidence.astype(float), 9, hop)
    assert expected.any()
    np.testing.assert_array_equal(_detector.find_runs(evidence, 9, hop), expected)
