"""The colours of flags, from Okabe and Ito's set for colour-blind readers.

Nothing here needs a plotting library.
"""

from ..results.totals import flag_class as flag_class

LOW = "#56B4E9"
HIGH = "#D55E00"
OTHER = "#F0E442"
BLANKED = "#CC79A7"
RAW = "#999999"
CLEAN = "#0072B2"
INPUT = "#E69F00"
PEAK = "#009E73"
LAW = "#000000"

# In the order of the numbers that `flag_class` gives, from 1.
FLAG_COLOURS = (LOW, HIGH, OTHER)
FLAG_NAMES = ("SK low", "SK high", "Other")
FLAG_LABELS = ("SK low (steady)", "SK high (intermittent)", "Other flags")


def rgb(colour: str) -> tuple[int, int, int]:
    """Return the red, green and blue, 0 to 255, of "#RRGGBB"."""
    red, green, blue = bytes.fromhex(colour[1:])
    return red, green, blue
