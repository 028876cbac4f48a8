"""GSK File Sink: writes a flagger's outputs to a result file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..errors import InputError, Remedy
from ..files.output import PathLike, check_output, check_place
from ..results.recorder import Recorder
from ..results.segment import Segment
from ..stats.parameters import check_number
from ..times import USER, start_settings
from .estimate_sink import EstimateSink

_REMEDY = Remedy(
    "pass --overwrite",
    "fresh_name=True or overwrite=True",
    'set Overwrite to "No, pick a fresh name" or "Yes"',
)
_TAIL_MISSED = (
    "The flowgraph was stopped, and the last estimates, which the Detector held back, are missing. "
    "To keep them, connect the GSK File Sink straight to it, with no block between."
)


class RecorderSink(EstimateSink):
    """Gives what it receives to a Recorder, and closes that when the flowgraph stops."""

    def __init__(self, vlen: int, recorder: Recorder) -> None:
        self._recorder = recorder
        super().__init__("gsk_file_sink", vlen)

    @property
    def paths(self) -> list[Path]:
        """The files written so far."""
        return self._recorder.paths

    def warn(self, text: str) -> None:
        """Record a warning in the file."""
        with self._lock:
            self._recorder.warnings.add(text)

    def begin(self) -> None:
        super().begin()
        self._recorder.reserve()

    def receive(self, segment: Segment) -> None:
        wanted = self._recorder.path
        self._recorder.add(segment)
        if self._recorder.path != wanted:
            self._log.warn(f"{wanted} exists, so this run writes {self._recorder.path}")

    def miss_tail(self) -> None:
        self.warn(_TAIL_MISSED)
        self._log.warn(_TAIL_MISSED)

    def end(self) -> None:
        self._recorder.close()
        if not self.paths:
            self._log.warn(
                f"{self._recorder.path} was not written, as not one whole estimate arrived."
            )


class file_sink(RecorderSink):
    """Clean spectrum, raw spectrum, SK and flags in; a result file for `gsk.load` out.

    Times, tuning and settings come from the stream's tags; `settings` adds to them. With
    `rotate_seconds` a new file starts that often. The file is made when the first estimate
    arrives. A flowgraph that is stopped and started again goes on in NAME_part2.h5. With
    `fresh_name`, a file that exists is left alone, and NAME_2.h5 or the next free name is written.
    A file that another run is writing is never replaced.
    """

    def __init__(
        self,
        vlen: int,
        path: PathLike,
        *,
        overwrite: bool = False,
        rotate_seconds: float = 0.0,
        settings: Mapping[str, Any] | None = None,
        fresh_name: bool = False,
    ) -> None:
        if overwrite and fresh_name:
            raise InputError("overwrite replaces a file, and fresh_name keeps it: choose one")
        remedy = _REMEDY.words(in_block=True)
        recorder = Recorder(
            check_place(path) if fresh_name else check_output(path, overwrite, remedy=remedy),
            overwrite,
            check_number("rotate_seconds", rotate_seconds, 0),
            fresh_name,
        )
        if settings and "start_time" in settings:
            recorder.settings |= start_settings(settings["start_time"], USER)
        recorder.settings |= settings or {}
        super().__init__(vlen, recorder)
