"""A source that plays the chunks of a recording, for a live run."""

import queue
from typing import Any

import numpy as np
import pmt

from ..recordings.recording import SampleChunk
from . import tags
from .base import WORK_DONE, Arrays, Block

_POLL_SECONDS = 0.05


class ChunkSource(Block):
    """Plays what another thread feeds it, tagging rate, retunes and gaps.

    The feeder does the reading, so a stalled pipe never holds up the scheduler.
    """

    def __init__(self, port: tuple[Any, tuple[int]], rate: float | None) -> None:
        self._port_type, (self._width,) = port
        super().__init__("gsk_chunk_source", None, [port])
        self._rate = rate
        self._freq: float | None = None
        self._chunks: queue.Queue[SampleChunk | None] = queue.Queue(2)
        self._waiting = np.empty((0, self._width), self._port_type)
        self._stopped = False

    def feed(self, chunk: SampleChunk | None) -> bool:
        """Wait for room and queue a chunk, or None to end. False if the flowgraph has stopped."""
        while not self._stopped:
            try:
                self._chunks.put(chunk, timeout=_POLL_SECONDS)
            except queue.Full:
                continue
            return True
        return False

    def stop(self) -> bool:
        self._stopped = True
        return super().stop()

    def process(self, inputs: Arrays, outputs: Arrays) -> int:
        if not len(self._waiting):
            try:
                chunk = self._chunks.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                return 0
            if chunk is None:
                return WORK_DONE
            numbers = np.ascontiguousarray(chunk.data).view(self._port_type)
            self._waiting = numbers.reshape(-1, self._width)
            for key, value in self._tags_for(chunk):
                self.add_item_tag(0, self.nitems_written(0), key, value)
        count = min(len(outputs[0]), len(self._waiting))
        outputs[0][:count], self._waiting = self._waiting[:count], self._waiting[count:]
        return count

    def _tags_for(self, chunk: SampleChunk) -> list[tuple[Any, Any]]:
        found, first = [], self.nitems_written(0) == 0
        if self._rate and (first or (chunk.gap and chunk.time is None)):
            # A repeated rate is how a receiver with no clock reports lost samples.
            found.append((tags.RATE, pmt.from_double(self._rate)))
        elif chunk.gap and not self._rate:
            found.append((tags.RESTART, pmt.PMT_T))
        if self._rate and chunk.time is not None and chunk.time >= 0:
            found.append((tags.TIME, tags.time_value(chunk.time)))
        if chunk.freq is not None and chunk.freq != self._freq:
            self._freq = chunk.freq
            found.append((tags.FREQ, pmt.from_double(chunk.freq)))
        return found
