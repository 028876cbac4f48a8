"""What the figure, the window and the page draw: a `View`. It needs no Qt and no matplotlib.

`monitor_history.History.view` makes one of a stream, and `results.view_of` of result files.
"""

from .colours import COLOUR_TABLE, Scale
from .view import Band, Histogram, Live, TimeAxis, View

__all__ = ["COLOUR_TABLE", "Band", "Histogram", "Live", "Scale", "TimeAxis", "View"]
