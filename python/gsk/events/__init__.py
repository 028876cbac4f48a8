"""Who transmits, and when. docs/transmitters.md describes the method.

Both finders take the `Cells` of one tuning, in time order and cut anywhere, in memory that does
not grow. A jump in time ends every event.
"""

from .cells import Cells
from .channels import channel_edges
from .finder import Event, EventFinder
from .table import HEADINGS, table
from .transmitters import Transmitter, TransmitterFinder, combine

__all__ = [
    "HEADINGS",
    "Cells",
    "Event",
    "EventFinder",
    "Transmitter",
    "TransmitterFinder",
    "channel_edges",
    "combine",
    "table",
]
