"""GSK File Sink: writes a flagger's outputs to a result file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..io import ResultWriter, check_output
from ..io.output import PathLike
from .estimate_sink import Batch, EstimateSink
from .judging import check_number

_REMEDY = "set Overwrite to Yes (overwrite=True)"


class file_sink(EstimateSink):
    """Clean spectrum, raw spectrum, SK and flags in; a result file for `gsk.load` out.

    Times, tuning and settings come from the stream's tags; `settings` adds to them. With
    `rotate_seconds` a new file starts that often. The file is made when the first estimate
    arrives. A flowgraph that is stopped and started again goes on in NAME_part2.h5.
    """

    def __init__(
        self,
        vlen: int,
        path: PathLike,
        *,
        overwrite: bool = False,
        rotate_seconds: float = 0.0,
        settings: Mapping[str, Any] | None = None,
    ) -> None:
        self._path = check_output(path, overwrite, remedy=_REMEDY)
        self._overwrite = overwrite
        self._rotate_seconds = check_number("rotate_seconds", rotate_seconds, 0)
        self._given_settings = dict(settings or {})
        self._writer: ResultWriter | None = None
        self._writers: list[ResultWriter] = []
        self._warnings_so_far: list[str] = []
        self._last_batch: Batch | None = None
        super().__init__("gsk_file_sink", vlen)

    @property
    def paths(self) -> list[Path]:
        """The files written so far."""
        return [path for writer in self._writers for path in writer.paths]

    def warn(self, text: str) -> None:
        """Record a warning in the file."""
        with self._lock:
            if text not in self._warnings_so_far:
                self._warnings_so_far.append(text)
                if self._writer:
                    self._writer.warn(text)

    def receive(self, batch: Batch) -> None:
        settings = {**batch.settings, **self._given_settings}
        if self._writer is None:
            self._writer = self._open(batch, settings)
        elif self._last_batch and batch.frequency is not self._last_batch.frequency:
            self._writer.retune(batch.frequency)
        self._last_batch = batch
        # A fitted d moves all the time, and has a dataset of its own. NaN is "unknown".
        skipped = ("d",) if settings.get("fit_d") else ()
        self._writer.update({k: v for k, v in settings.items() if k not in skipped and v == v})
        for text in batch.warnings:
            self.warn(text)
        clean, raw, sk, flags = batch.streams.values()
        power = np.where(flags == 0, clean, raw)
        self._writer.append(
            batch.time, power, sk, flags, d=batch.limits["d"], blanked=batch.blanked
        )

    def _open(self, batch: Batch, settings: dict[str, Any]) -> ResultWriter:
        path = self._path
        if self._writers:
            path = path.with_stem(f"{path.stem}_part{len(self._writers) + 1}")
        # With no rate, time is in samples, and every estimate would get a file of its own.
        if self._rotate_seconds and "sample_rate" not in batch.settings:
            self._rotate_seconds = 0
            self.warn("Everything goes into one file, as seconds cannot be counted with no rate.")
        writer = ResultWriter(
            path,
            batch.frequency,
            settings,
            overwrite=self._overwrite,
            rotate_seconds=self._rotate_seconds,
        )
        self._writers.append(writer)
        for text in self._warnings_so_far:
            writer.warn(text)
        return writer

    def end(self) -> None:
        writer, self._writer = self._writer, None
        if writer and self._last_batch:
            with writer:
                if self._running and self._last_batch.settings.get("fit_d"):
                    writer.update({"d": self._last_batch.limits["d"]})
        elif not self._writers:
            self._log.warn(f"{self._path} was not written, as not one whole estimate arrived.")
