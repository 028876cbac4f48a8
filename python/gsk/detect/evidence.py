"""The second stage: follows each channel's quiet level, and turns scores and power to evidence.

Evidence is a log-likelihood ratio, of interference against noise.
"""

import numpy as np

from .._detector_kernel import weigh_rises, weigh_scores
from .backlog import Backlog, Table
from .budget import Timing, run_cost
from .levels import Levels, band_floor
from .scores import MOST_CYCLE_SHAPE
from .settings import Settings
from .symptoms import Symptoms

_MOST_SPECTRA = 1024  # with more in an estimate, scores would see the receiver's own faults
_LARGEST_RISE = 1e6
_AT_FLOOR = 1.3
_PLACED = 2.5  # times the cost of a run: a rise that the power test cannot miss


class Weigher:
    """Takes scored estimates, and returns them with evidence once it has seen far enough ahead."""

    def __init__(self, settings: Settings, timing: Timing, symptoms: Symptoms) -> None:
        self._settings, self._timing, self._symptoms = settings, timing, symptoms
        self._waiting = Backlog()
        self._relative_shape = (settings.channel_d / settings.d).astype(np.float32)
        self._levels: Levels | None = None

    def push(self, scored: Table, last: bool) -> Table:
        """The first push that holds anything holds a whole window, unless it is the `last`."""
        settings, waiting, timing = self._settings, self._waiting, self._timing
        waiting.add(scored)
        count = len(waiting) - (0 if last else timing.lookahead)
        if count <= 0:
            return {}
        power = waiting.peek("power", len(waiting))
        table = waiting.take(count)
        shape = settings.M * settings.N * table["d"]
        if self._levels is None:
            self._levels = Levels(
                power[: timing.window], shape[0], timing, "gain" in settings.tests
            )
        level, jump, noise = self._levels.follow(power, shape)
        self._symptoms.check_overload(table["power"], level, jump)
        height = np.fmax(level / band_floor(level, noise), 1).astype(np.float32)
        table |= {"level": level, "height": height, "noise": noise}
        # The level is itself uncertain, and its errors last: lean towards a higher one.
        rise = table["power"] / (level * (1 + 1.5 * noise[:, None]))
        table["rise"] = np.minimum(np.fmax(rise, 0), _LARGEST_RISE).astype(np.float32)
        each_spectrum = shape / settings.M / table["overlap"]
        table["block_shape"] = table["block_rows"] * each_spectrum[:, None]
        table["rises"], gains = weigh_rises(table, self._relative_shape)
        self._weigh_scores(table, gains)
        return table

    def _weigh_scores(self, table: Table, gains: np.ndarray) -> None:
        settings = self._settings
        silent = np.isnan(table["sk"])
        if "power" in settings.tests:
            # What the power test can place in time says nothing of the estimates around it.
            silent |= (gains > _PLACED * run_cost(settings.pfa)) & (table["height"] < _AT_FLOOR)
        scale = np.sqrt(min(1, _MOST_SPECTRA / settings.M) / table["overlap"])
        table["lasting"] = weigh_scores(
            table.pop("scores"),
            table.pop("allowed"),
            table["level"],
            table["height"],
            silent,
            *(values.astype(np.float32) for values in (scale, table["coupling"], table["noise"])),
            settings.N * table["d"] <= MOST_CYCLE_SHAPE,
        )
