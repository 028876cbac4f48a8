"""The first stage: calibrates, and weighs each estimate against what noise would give."""

import numpy as np

from .backlog import Backlog, Table
from .band import Correlation
from .budget import Timing, run_cost
from .calibration import ShapeFollower
from .lasting import LastingEvidence
from .layout import SK_SCORES, SPREAD
from .levels import Levels, band_floor
from .plain import sk_flags
from .rises import rise_evidence
from .scores import scores_of
from .settings import Settings
from .single import SingleSK
from .symptoms import Symptoms

_AT_FLOOR = 1.3
_LARGEST_RISE = 1e6
_PLACED = 2.5  # times the cost of a run: a rise that the power test cannot miss
# A line narrower than a channel is correlated in time, so its blocks scatter more than noise's.
_BRIGHT, _BRIGHT_DOUBT = 2.0, 3.0
_PASSED_ON = ("raw", "power", "kept", "blocks", "blanked_rows")


class Weigher:
    """Takes the kernel's sums, and returns tables of evidence once it has seen far enough ahead.

    The first window of estimates calibrates itself. After that, each calibrates the next.
    """

    def __init__(self, settings: Settings, timing: Timing, symptoms: Symptoms) -> None:
        self._settings, self._timing, self._symptoms = settings, timing, symptoms
        self._follower = ShapeFollower(settings.M, settings.N)
        self._waiting = Backlog()
        self._window = Backlog()
        self._learned = 0  # estimates behind the levels

    @property
    def calibrated(self) -> bool:
        return self._learned > 0

    @property
    def d(self) -> float:
        return self._follower.d if self._settings.fit_d else self._settings.d

    def push(self, sums: Table, last: bool) -> list[Table]:
        """With `last`, nothing is held back."""
        waiting, window, lookahead = self._waiting, self._timing.window, self._timing.lookahead
        waiting.add(sums)
        if not self.calibrated:
            if len(waiting) < (1 if last else window):
                return []
            self._start(waiting.front(window))
        tables = []
        while (count := len(waiting) - (0 if last else lookahead)) > 0:
            if len(self._window) == window:
                self._calibrate(self._window.take(window))
            count = min(count, window - waiting.taken % window)
            power = waiting.peek("power", count + lookahead)
            tables.append(self._weigh(waiting.take(count), power))
        return tables

    def _start(self, window: Table) -> None:
        settings = self._settings
        self._fit(window)
        self._correlation = self._measure_correlation(window)
        single, scores = self._score(window)
        self._calibrate(self._remembered(window, single, scores), fit=False)
        shape = settings.M * settings.N * self.d
        self._levels = Levels(window["power"], shape, self._timing, "gain" in settings.tests)
        self._learned = len(scores)

    def _fit(self, window: Table) -> None:
        if self._settings.fit_d:
            self._follower.learn(window)
            if self._follower.refused:
                self._symptoms.band_full()
            self._symptoms.check_fitted_d(self.d, self._settings.N)

    def _measure_correlation(self, window: Table) -> Correlation:
        moments = window["moments"]
        return Correlation.measure(moments, moments[:, SPREAD] > 0, self._settings.M)

    def _calibrate(self, window: Table, fit: bool = True) -> None:
        settings = self._settings
        scores = window["scores"]
        self._symptoms.check_sk(window["sk"], scores[:, SK_SCORES[0]], self.d, settings.fit_d)
        self._symptoms.check_dc(window["power"])
        if fit:
            self._fit(window)
            self._correlation = self._measure_correlation(window)
        self._lasting = LastingEvidence(
            scores, window["sk"] > 0, self._correlation, settings.M, settings.N * self.d
        )

    @staticmethod
    def _remembered(table: Table, single: SingleSK, scores: np.ndarray) -> Table:
        kept = {name: table[name] for name in ("power", "kept", "moments")}
        return {**kept, "sk": single.sk, "scores": scores}

    def _score(self, table: Table) -> tuple[SingleSK, np.ndarray]:
        settings = self._settings
        single = SingleSK(table["moments"][:, SPREAD], table["kept"], self.d, settings)
        shape, unusual = settings.N * self.d, np.flatnonzero(settings.channel_d != settings.d)
        return single, scores_of(table, single, shape, unusual, self._correlation.channels)

    def _weigh(self, table: Table, power_ahead: np.ndarray) -> Table:
        settings, correlation = self._settings, self._correlation
        count, shape = len(table["kept"]), settings.N * self.d
        single, scores = self._score(table)
        if self._waiting.taken > self._timing.window:
            self._window.add(self._remembered(table, single, scores))

        level, jump = self._levels.follow(power_ahead, count, settings.M * shape)
        self._symptoms.check_overload(table["power"], level, jump)
        memory = min(self._levels.memory(settings.M * shape), self._learned)
        noise = (memory * settings.M * shape) ** -0.5
        floor = band_floor(level, noise)
        height = np.fmax(level / floor, 1).astype(np.float32)

        # The level is itself uncertain, and its errors last: lean towards a higher one.
        rise = table["power"] / (level * (1 + noise))
        rise = np.minimum(np.fmax(rise, 0), _LARGEST_RISE).astype(np.float32)
        trust = (settings.channel_d / settings.d).astype(np.float32)
        trust = np.where(height > _BRIGHT, trust / _BRIGHT_DOUBT, trust)
        block_shape = table["block_rows"] * (shape / correlation.spectra)
        usual = settings.M * shape / block_shape.shape[1]
        rises = rise_evidence(table["blocks"], rise, trust, block_shape, usual)

        silent = ~(single.sk >= 0)
        if "power" in settings.tests:
            # What the power test can place in time says nothing of the estimates around it.
            placed = np.maximum(rises, 0).sum(1) > _PLACED * run_cost(settings.pfa)
            silent |= placed & (height < _AT_FLOOR)
        lasting = self._lasting.weigh(scores, level, height, silent, noise)

        each = np.ones(count)
        return {name: table[name] for name in _PASSED_ON} | {
            "sk": single.sk,
            "flags": sk_flags(single.sk, single.lower, single.upper),
            "limits": single.limits,
            "d": self.d * each,
            "coupling": correlation.channels * each,
            "noise": noise * each,
            "level": level,
            "height": height,
            "rise": rise,
            "block_shape": block_shape,
            "rises": rises,
            "lasting": lasting,
        }
