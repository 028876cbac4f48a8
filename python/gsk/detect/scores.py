"""The statistics behind the pooled and cycle tests.

Each is a score for every estimate and channel, which on noise is standard normal, or narrower.
"""

from enum import IntEnum

import numpy as np
from scipy.special import digamma, polygamma

from .._detector_kernel import MAX_FRAME_ROWS, SERIAL_LAGS
from .backlog import Table
from .layout import FAR, FAR_CHANNELS, LOGARITHM, NEAR, NEAR_CHANNELS, SERIAL, SPREAD

MOST_CYCLE_SHAPE = 4
"""Above this N·d, SK itself sees a signal that is on half the time."""

_LEAST_SPECTRA = 16  # for a correlation to be near normal


class Score(IntEnum):
    SK = 0
    UNTRENDED_SK = 1  # without what a straight line in time explains
    NEAR = 2  # covariance with nearby channels: what the SK of their sum adds to their own
    FAR = 3
    LOGARITHM = 4  # the mean logarithm, which is low if power has two levels
    BLOCKS = 5  # the SK of sums of several spectra, against that of single ones
    SERIAL = 6  # and on: correlation with earlier spectra, at each of SERIAL_LAGS


def span_sums(values: np.ndarray, first: int, last: int) -> np.ndarray:
    """Return, for each channel c, the sum over channels c + first to c + last."""
    channels, reach = values.shape[-1], max(-first, last, 0) + 1
    running = np.zeros((*values.shape[:-1], channels + 2 * reach))
    running[..., reach:-reach] = values
    running = running.cumsum(-1)
    high, low = reach + last, reach + first - 1
    sums = running[..., high : high + channels] - running[..., low : low + channels]
    return sums.astype(np.float32)


def untrended_spread(table: Table) -> np.ndarray:
    """Return the spread about a straight line in time, scaled to have the same mean on noise.

    A spectral line that drifts through the beam has a trend, and is no interference.
    """
    spread, rows = table["moments"][:, SPREAD], table["block_rows"]
    kept = np.maximum(table["kept"], 1)[:, None]
    time = np.arange(rows.shape[1])
    time = time - (rows * time).sum(1, keepdims=True) / kept
    weights = rows * time / np.sqrt((rows * time**2).sum(1, keepdims=True) * kept + 1e-30)
    slope = np.einsum("ebc,eb->ec", table["blocks"], weights.astype(np.float32))
    rest = np.maximum(spread - slope**2, 0) * ((kept - 1) / np.maximum(kept - 2, 1))
    return np.where(kept > 4, rest, spread)


def raw_scores(table: Table, shape: np.ndarray, usual: float, coupling: float) -> np.ndarray:
    """Return (estimate, Score, channel), with the two scores of SK left at 0.

    `shape` is the N·d of each channel, and `usual` that of most.
    """
    moments, kept = table["moments"], np.maximum(table["kept"], 2)[:, None]
    scores = np.zeros((len(kept), Score.SERIAL + len(SERIAL_LAGS), len(shape)), np.float32)
    if kept.max() < _LEAST_SPECTRA:
        return scores
    root = np.sqrt(kept).astype(np.float32)
    spread = np.fmax(moments[:, SPREAD], 0)
    for place, kind, span in (Score.NEAR, NEAR, NEAR_CHANNELS), (Score.FAR, FAR, FAR_CHANNELS):
        others = span_sums(spread, *span) * coupling
        scores[:, place] = moments[:, kind] * root * np.sqrt(spread / others)
    # Taking out the mean leaves a little negative correlation.
    frame = np.minimum(kept, MAX_FRAME_ROWS)[:, None]
    bias = ((frame - np.array(SERIAL_LAGS)[:, None]) / frame**2).astype(np.float32)
    scores[:, Score.SERIAL :] = (moments[:, SERIAL] + bias) * root[:, None]
    if usual <= MOST_CYCLE_SHAPE:
        mean = digamma(usual) - digamma(kept * usual) + np.log(kept)
        deviation = np.sqrt(polygamma(1, usual) / kept - polygamma(1, kept * usual))
        scores[:, Score.LOGARITHM] = (moments[:, LOGARITHM] - mean) / deviation * (shape == usual)
        scores[:, Score.BLOCKS] = _block_score(table, spread)
    scores[kept[:, 0] < _LEAST_SPECTRA] = 0
    scores[~np.isfinite(scores)] = 0
    return scores


def _block_score(table: Table, spread: np.ndarray) -> np.ndarray:
    rows = table["block_rows"].astype(np.float32)
    freedom = np.maximum((rows > 0).sum(1, keepdims=True) - 1, 1).astype(np.float32)
    between = np.einsum("ebc,eb->ec", np.square(table["blocks"] - 1), rows)
    ratio = between / (spread * freedom) * (1 - 1 / rows.sum(1, keepdims=True))
    # The cube root of a chi-square is near normal (Wilson and Hilferty).
    ninth = 2 / (9 * freedom)
    return (np.cbrt(ratio) - 1 + ninth) / np.sqrt(ninth)
