"""The statistics behind the pooled and cycle tests, which lib/kernel/detector_scores.h lists.

Each is a score for every estimate and channel, which on noise is standard normal, or narrower.
"""

import numpy as np
from scipy.special import digamma, polygamma

from .._detector_kernel import find_scores
from .backlog import Table
from .layout import LOG_SCORE, SK_SCORES
from .single import SingleSK

MOST_CYCLE_SHAPE = 4
"""Above this N·d, SK itself sees a signal that is on half the time."""


def scores_of(
    table: Table, single: SingleSK, shape: float, unusual: np.ndarray, coupling: float
) -> np.ndarray:
    """Return (estimate, score, channel). `shape` is the N·d of all but the `unusual` channels."""
    kept = np.maximum(table["kept"], 2)
    mean = deviation = np.zeros(len(kept))
    if shape <= MOST_CYCLE_SHAPE:
        # The mean logarithm of a symmetric Dirichlet vector.
        mean = digamma(shape) - digamma(kept * shape) + np.log(kept)
        deviation = np.sqrt(polygamma(1, shape) / kept - polygamma(1, kept * shape))
    scores = find_scores(
        table["moments"], table["blocks"], table["block_rows"], coupling, mean, deviation
    )
    for kind in SK_SCORES:
        scores[:, kind] = single.score(scores[:, kind])
    scores[:, LOG_SCORE, unusual] = 0
    return scores
