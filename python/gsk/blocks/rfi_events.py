"""RFI Events: a message for each source in the flagged cells."""

import math
from collections.abc import Sequence

import numpy as np
import pmt

from ..events import Event, EventFinder
from ..results.segment import Segment
from ..stats import DEFAULT_PFA
from ..stats.parameters import check_positive
from . import tags
from .estimate_sink import EstimateSink

_PORT = pmt.intern("events")


class rfi_events(EstimateSink):
    """Raw spectrum and flags in; a dictionary for each event out, on the port "events".

    An event is sent when it ends, and every `update_seconds` while it lasts. At most `max_rate`
    messages go out for each second of signal, the strongest first; `dropped` in the next message
    counts the rest.
    """

    def __init__(self, vlen: int, *, max_rate: float = 10.0, update_seconds: float = 5.0) -> None:
        self.set_max_rate(max_rate)
        self.set_update_seconds(update_seconds)
        self._finder: EventFinder | None = None
        self._tuned_to: np.ndarray | None = None
        self._allowance = math.inf
        self._since_update = 0.0
        self._dropped = 0
        super().__init__("gsk_rfi_events", vlen, ("raw", "flags"))
        self.message_port_register_out(_PORT)

    def set_max_rate(self, max_rate: float) -> None:
        self._max_rate = check_positive("max_rate", max_rate)

    def set_update_seconds(self, update_seconds: float) -> None:
        self._update_seconds = check_positive("update_seconds", update_seconds)

    def receive(self, segment: Segment) -> None:
        if self._finder is None or segment.restart or segment.frequency is not self._tuned_to:
            self.finish_stream()
            pfa = segment.settings["pfa"]
            self._finder = EventFinder(segment.frequency, pfa if 0 < pfa < 0.5 else DEFAULT_PFA)
            self._tuned_to = segment.frequency
        # One estimate at a time, so that the messages do not depend on the scheduler's cuts.
        cells = segment.cells()
        for index in range(len(segment.time)):
            self._allowance += self._max_rate * segment.seconds
            self._send(self._finder.push(cells.rows(slice(index, index + 1))), ended=True)
            self._since_update += segment.seconds
            if self._since_update >= self._update_seconds:
                self._since_update = 0.0
                self._send(self._finder.ongoing(), ended=False)

    def finish_stream(self) -> None:
        if self._finder is not None:
            self._send(self._finder.flush(), ended=True)

    def _send(self, events: Sequence[Event], ended: bool) -> None:
        self._allowance = min(self._allowance, max(1.0, self._max_rate))
        count = min(len(events), int(self._allowance))
        self._allowance -= count
        self._dropped += len(events) - count
        ranked = sorted(events, key=lambda event: -np.nan_to_num(event.strength, nan=-np.inf))
        for event in ranked[:count]:
            numbers = ("start", "duration", "low", "high", "strength")
            message = {name: float(getattr(event, name)) for name in numbers}
            details = {"kind": event.kind, "ended": ended, "dropped": self._dropped}
            self.message_port_pub(_PORT, tags.dictionary({**message, **details}))
            self._dropped = 0
