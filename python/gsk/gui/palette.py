"""The colours of flags, from Okabe and Ito's set for colour-blind readers.

They are meant to lie over a grey waterfall. Nothing here needs a plotting library.
"""

import numpy as np

from ..detect.flags import Flag

LOW = "#56B4E9"
HIGH = "#D55E00"
OTHER = "#F0E442"
BLANKED = "#CC79A7"
RAW = "#999999"
CLEAN = "#0072B2"
PEAK = "#009E73"
LAW = "#000000"

# In the order of the numbers that `flag_class` gives, from 1.
FLAG_COLOURS = (LOW, HIGH, OTHER)
FLAG_LABELS = ("SK low (steady)", "SK high (intermittent)", "Other flags")


def rgb(colour: str) -> tuple[int, int, int]:
    """Return the red, green and blue, 0 to 255, of "#RRGGBB"."""
    red, green, blue = bytes.fromhex(colour[1:])
    return red, green, blue


def flag_class(flags: np.ndarray) -> np.ndarray:
    """Return 0 where clean, 1 where SK is low, 2 where it is high and 3 for any other flag."""
    byte = np.arange(256)
    cases = [byte == 0, byte & int(Flag.LOW) != 0, byte & int(Flag.HIGH) != 0]
    return np.select(cases, [0, 1, 2], 3).astype(np.uint8)[flags]
