"""Plays a recording, of samples or of averaged spectra, as if it were arriving now."""

import threading
from collections.abc import Callable
from contextvars import copy_context
from typing import Any

import numpy as np
import pmt

from ..blocks.base import SAMPLE_PORTS, vectors
from ..blocks.chunk_source import ChunkSource
from ..errors import InputError
from ..pipeline.plan import make_plan
from ..receivers.feed import Feed
from ..receivers.options import LiveOptions
from ..recordings.opening import open_recording
from ..recordings.recording import SampleChunk, Spectra, SpectraChunk

# Averaged spectra can be minutes apart, and nobody would wait for those.
_FEWEST_ESTIMATES_A_SECOND = 4


class _RowSource(ChunkSource):
    """Plays rows of power end to end, with the tags that describe their axes."""

    def __init__(self, recording: Spectra) -> None:
        super().__init__(vectors(np.float32, len(recording.frequency)), None)
        frequency, self._first_tags = recording.frequency, {}
        steps = np.diff(frequency)
        even = np.linspace(frequency[0], frequency[-1], len(frequency))
        if len(steps) and np.abs(frequency - even).max() > steps.mean():
            raise InputError(
                f"the channels of {recording.path} are unevenly spaced, which the monitor cannot "
                "draw: use gr_gsk flag, then gr_gsk report"
            )
        if len(steps) and recording.row_seconds:
            band = float(steps.mean() * len(frequency))
            self._first_tags = {
                "rx_rate": band,
                "rx_freq": float(even[len(even) // 2]),
                "gsk_info": {"samples": band * recording.row_seconds},
            }

    def _tags_for(self, chunk: SampleChunk) -> list[tuple[Any, Any]]:
        first_tags, self._first_tags = self._first_tags, {}
        return [(pmt.intern(key), pmt.to_pmt(value)) for key, value in first_tags.items()]


class Playback(Feed):
    def __init__(self, name: str, options: LiveOptions, is_recorded: bool) -> None:
        recording = open_recording(name, **options.described())
        self.name = recording.path.name if recording.files else "Pipe"
        self.plan = make_plan(recording, options)
        if isinstance(recording, Spectra):
            if is_recorded:
                raise InputError(
                    f"{self.name} holds averaged spectra, which the monitor can only show: "
                    "gr_gsk flag writes their result file"
                )
            self._player: ChunkSource = _RowSource(recording)
            self.item_rate = 1 / recording.row_seconds if recording.row_seconds else None
        else:
            if not recording.rate:
                raise InputError(
                    f"{self.name} does not give its sample rate: add --rate, like 2.4M"
                )
            self._player = ChunkSource(SAMPLE_PORTS[recording.sample_type], recording.rate)
            self.item_rate = recording.rate
        self.chain, pace = [self._player], self.item_rate or 0
        if isinstance(recording, Spectra) and (options.speed is None or not pace):
            pace = max(pace, _FEWEST_ESTIMATES_A_SECOND * self.plan.M)
        # A pipe from a receiver keeps its own time, and must never be held back.
        if recording.files or options.speed is not None:
            self._pace(pace, options.speed)

    def settings(self) -> dict[str, Any]:
        return self.plan.source_settings()

    def start(self, on_failure: Callable[[Exception], None]) -> None:
        self._player.on_failure = on_failure
        # In this context, so that the readers' warnings are still heard.
        threading.Thread(
            target=copy_context().run, args=[self._feed, on_failure], daemon=True
        ).start()

    def _feed(self, on_failure: Callable[[Exception], None]) -> None:
        try:
            for chunk in self.plan.recording.chunks():
                if isinstance(chunk, SpectraChunk):
                    with np.errstate(over="ignore"):
                        power = chunk.power.astype(np.float32).ravel()
                    chunk = SampleChunk(power, None, None, False)
                if not self._player.feed(chunk):
                    break
        except Exception as error:
            on_failure(error)
        finally:
            self._player.feed(None)
