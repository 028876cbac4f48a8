"""The first stage: calibrates, and scores each estimate against what noise would give.

lib/kernel/detector_scores.h lists the scores. On noise each is standard normal, or narrower.
"""

import math
from functools import lru_cache
from itertools import pairwise

import numpy as np
from scipy.special import digamma, polygamma

from .._detector_kernel import find_scores
from .backlog import Backlog, Table, joined
from .band import Correlation, band_offsets
from .calibration import ShapeFollower
from .layout import LOG_SCORE, SK_SCORES, SPREAD
from .plain import sk_flags
from .settings import Settings
from .single import SingleSK
from .symptoms import Symptoms

MOST_CYCLE_SHAPE = 4
"""Above this N·d, SK itself sees a signal that is on half the time."""

# More than this is no fault of the receiver, but a wrong d or a band full of signals.
_MOST_SK_OFFSET = 0.1
_SCATTER_ALLOWED = 2.5


@lru_cache(maxsize=1024)
def _mean_logarithm(count: int, shape: float) -> tuple[float, float]:
    """Return the mean and deviation, on noise, of the mean logarithm of power over its mean."""
    if shape > MOST_CYCLE_SHAPE or count < 2:
        return 0.0, 0.0
    mean = digamma(shape) - digamma(count * shape) + math.log(count)
    return mean, math.sqrt(polygamma(1, shape) / count - polygamma(1, count * shape))


class Scorer:
    """Adds SK, its flags and the scores to the kernel's sums.

    The first window of estimates calibrates itself. After that, each calibrates the next.
    """

    def __init__(self, settings: Settings, window: int, symptoms: Symptoms) -> None:
        self._settings, self._length, self._symptoms = settings, window, symptoms
        self._follower = ShapeFollower(settings.M, settings.N)
        self._unusual = np.flatnonzero(settings.channel_d != settings.d)
        self._waiting = Backlog()
        self._window = Backlog()  # those scored since the last calibration

    @property
    def d(self) -> float:
        return self._follower.d if self._settings.fit_d else self._settings.d

    def push(self, sums: Table, last: bool) -> Table:
        """Return no columns until there is a whole window, unless this is the `last` push."""
        waiting, length = self._waiting, self._length
        waiting.add(sums)
        done = waiting.taken
        if len(waiting) < (1 if last or done else length):
            return {}
        table = waiting.take(len(waiting))
        edges = sorted({0, *range(-done % length, len(table["kept"]), length), len(table["kept"])})
        parts = [
            self._next({name: rows[start:end] for name, rows in table.items()}, done + start)
            for start, end in pairwise(edges)
        ]
        del table["moments"]
        return table | joined(parts)

    def _next(self, table: Table, position: int) -> Table:
        """Score estimates that lie within one window."""
        if position == 0:
            self._learn_noise(table)
            added = self._score(table)
            self._learn_scores(table | added)
        else:
            if len(self._window) == self._length:
                window = self._window.take(self._length)
                self._learn_scores(window)
                self._learn_noise(window)
            added = self._score(table)
            if position >= self._length:
                sums = {name: table[name] for name in ("power", "kept", "moments")}
                self._window.add(sums | {name: added[name] for name in ("sk", "scores")})
        shared = {
            "d": self.d,
            "coupling": self._correlation.channels,
            "overlap": self._correlation.spectra,
            "allowed": self._allowed,
        }
        count = len(table["kept"])
        return added | {name: np.array([value]).repeat(count, 0) for name, value in shared.items()}

    def _learn_noise(self, window: Table) -> None:
        settings, moments = self._settings, window["moments"]
        self._symptoms.check_dc(window["power"])
        if settings.fit_d:
            self._follower.learn(window)
            if self._follower.refused:
                self._symptoms.band_full()
            self._symptoms.check_fitted_d(self.d, settings.N)
        self._correlation = Correlation.measure(moments, moments[:, SPREAD] > 0, settings.M)

    def _learn_scores(self, window: Table) -> None:
        """Find what scores clean channels may have, below and above 0."""
        settings, scores, sk = self._settings, window["scores"], list(SK_SCORES)
        self._symptoms.check_sk(window["sk"], scores[:, sk[0]], self.d, settings.fit_d)
        offsets, scatter = band_offsets(scores, window["sk"] > 0)
        most = _MOST_SK_OFFSET / math.sqrt(2 / settings.M * (1 + 1 / (settings.N * self.d)))
        offsets[sk] = offsets[sk].clip(-most, most)
        # Rescaled channels differ among themselves, but nothing else should where d is known.
        rescaled = settings.fit_d and not self._follower.refused and settings.N * self.d > 1.2
        scatter[sk] = np.minimum(scatter[sk], most if rescaled else most / 4)
        # An offset may excuse a channel, and never accuses one.
        allowed = np.maximum([-offsets, offsets], 0) + _SCATTER_ALLOWED * scatter
        self._allowed = allowed.astype(np.float32)

    def _score(self, table: Table) -> Table:
        moments, shape = table["moments"], self._settings.N * self.d
        single = SingleSK(moments[:, SPREAD], table["kept"], self.d, self._settings)
        logs = np.transpose([_mean_logarithm(count, shape) for count in table["kept"].tolist()])
        scores = find_scores(
            moments, table["blocks"], table["block_rows"], self._correlation.channels, *logs
        )
        for kind in SK_SCORES:
            scores[:, kind] = single.score(scores[:, kind])
        scores[:, LOG_SCORE, self._unusual] = 0
        flags = sk_flags(single.sk, single.lower, single.upper)
        return {"sk": single.sk, "flags": flags, "limits": single.limits, "scores": scores}
