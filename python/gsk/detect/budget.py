"""How the false-alarm budget is shared among the tests, and how long each may wait.

The budget is 2·pfa of pure noise. The paper's test gets most of it. The others look for signals
that last or spread, and give up little by being strict.
"""

import math
from dataclasses import dataclass

from scipy.special import ndtri

from ..stats import SMALLEST_PFA

SK_SHARE = 0.85
_IMPULSE_SHARE = 0.03


def sk_pfa(pfa: float) -> float:
    """Return the probability of each tail of the single-estimate SK test."""
    return pfa if pfa < SMALLEST_PFA else max(SK_SHARE * pfa, SMALLEST_PFA)


def impulse_sigmas(pfa: float) -> float:
    return float(-ndtri(2 * pfa * _IMPULSE_SHARE))


def run_cost(pfa: float) -> float:
    """Return the log-likelihood ratio that a run of interference must reach.

    On noise, runs arise at a rate near exp(-cost). The margin pays for the number of searches and
    for the length of a false run.
    """
    return 6.5 - math.log(pfa)


@dataclass(frozen=True)
class Timing:
    """Spans in estimates. Evidence grows with spectra, so a larger M needs fewer."""

    window: int  # what is gathered before the first verdict, and between calibrations
    lookahead: int  # of each of the two stages
    patience: int  # how long a rise in power is interference, before it is the new level

    @classmethod
    def of(cls, M: int) -> "Timing":
        window = max(min(4096 // M, 32), 512 // M, 8)
        return cls(window, lookahead=max(2, min(768 // M, 6)), patience=4 * window)
