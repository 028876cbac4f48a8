"""The waterfall's colours: the hue tells the flag, and the brightness the level."""

import math
from dataclasses import dataclass

import numpy as np

from .. import palette

SHADES = 63
_FULL_COLOUR = 0.6  # the place on the scale where a flag has the palette's own colour
_SAMPLES = 8000


def _table() -> np.ndarray:
    place, table = np.linspace(0, 1, SHADES), np.full((256, 3), 255.0)
    table[1 : 1 + SHADES] = (8 + 227 * place)[:, None]
    for kind, colour in enumerate(map(palette.rgb, palette.FLAG_COLOURS), 1):
        for part, value in enumerate(colour):
            ramp = np.interp(place, (0, _FULL_COLOUR, 1), (0.25 * value, value, 0.35 * value + 166))
            table[1 + kind * SHADES : 1 + (kind + 1) * SHADES, part] = ramp
    return table.round().astype(np.uint8)


# (256, 3) Red, green and blue. 0 is no data; then each class in turn has SHADES, dark to bright.
COLOUR_TABLE = _table()


def ranks(classes: np.ndarray) -> np.ndarray:
    """Where flags share a pixel the highest rank wins, so that skirts hide no source."""
    return classes + (classes != 0) - np.uint8(3) * (classes == 3)  # other, SK low, SK high


def of_rank(rank: np.ndarray) -> np.ndarray:
    return rank - (rank != 0) + np.uint8(3) * (rank == 1)


@dataclass(frozen=True)
class Scale:
    """From `low` to `high` dB: even within `knee` of the `floor`, and logarithmic beyond.

    So a signal just out of the noise shows beside one of 70 dB.
    """

    low: float = -1.0
    high: float = 5.0
    floor: float = 0.0
    knee: float = 1.0

    def _ends(self) -> list[float]:
        return [math.asinh((end - self.floor) / self.knee) for end in (self.low, self.high)]

    def level_at(self, place: np.ndarray) -> np.ndarray:
        return self.floor + self.knee * np.sinh(np.interp(place, (0, 1), self._ends()))

    def position(self, level: np.ndarray) -> np.ndarray:
        """Return the place of each level on the scale, from 0 to 1."""
        low, high = self._ends()
        return ((np.arcsinh((level - self.floor) / self.knee) - low) / (high - low)).clip(0, 1)

    def pixels(self, level: np.ndarray, classes: np.ndarray) -> np.ndarray:
        """Return indices into COLOUR_TABLE."""
        known = level == level
        shade = np.where(known, self.position(level) * (SHADES - 1) + 0.5, 0).astype(np.uint8)
        return (1 + shade + np.uint8(SHADES) * classes) * (known | (classes != 0))

    def ticks(self, most: int = 8) -> list[float]:
        """Return round levels for a colour bar."""
        round_ones = [n * 10.0**power for n in (1, 3, 5, 2) for power in range(2, -4, -1)]
        levels = [0.0, *round_ones, *(-level for level in round_ones)]
        chosen: dict[float, float] = {}
        for level, place in zip(levels, self.position(np.array(levels)).tolist(), strict=True):
            has_room = all(abs(place - other) > 1 / (most + 1) for other in chosen.values())
            if has_room and self.low <= level <= self.high:
                chosen[round(level, 3)] = place
        return sorted(chosen)


def fit_scale(levels: list[np.ndarray], shown: Scale | None = None) -> Scale:
    """Return a scale from the noise to the strongest signal: the one shown, while it will do."""
    # The odd step visits every column, and a picture with little in it is taken whole.
    sample = np.concatenate(
        [level.ravel()[:: 1 + 2 * (level.size // _SAMPLES)] for level in levels]
    )
    if len(sample := sample[sample == sample]) < _SAMPLES / 20:
        sample = np.concatenate([level[level == level] for level in levels])
    if not len(sample):
        return shown or Scale()
    top = float(np.fmax.reduce([np.fmax.reduce(level, axis=None) for level in levels]))
    # Signals lie above the floor, so the noise is measured on its lower side.
    lowest, lower, floor = map(float, np.percentile(sample, (2, 16, 50)))
    if floor - lower > 3 * (lower - lowest) + 1:  # most of the picture is signal
        lower, floor = lowest, lower
    knee = max(2 * (floor - lower), (top - floor) / 500, 0.005)
    low, high = min(floor - 1.5 * knee, lowest), max(top, floor + 6 * knee)
    if shown is None:
        return Scale(low, high, floor, knee)
    fits = high <= shown.high < floor + 2 * (high - floor) and abs(floor - shown.floor) < knee / 3
    if fits and 0.7 < knee / shown.knee < 1.4:
        return shown
    return Scale(low, high + 0.1 * (high - floor), floor, knee)
