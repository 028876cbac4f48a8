"""The one way from judged estimates into a result file, for the File Sink and the commands."""

import itertools
from collections.abc import Mapping
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import numpy as np

from ..files.claims import Claim
from ..files.output import fresh_name, relatives
from ..times import USER, start_settings
from .result_facts import inputs_in
from .result_writer import ROTATED, ResultWriter
from .segment import Segment

_NO_INPUT_POWER = "some estimates came without each input's own power, which is NaN for them"


def _fits(batch: Segment, inputs: int) -> bool:
    """Whether a batch can go into a file that keeps so many inputs."""
    if batch.input_power is None:
        return inputs in (1, inputs_in(batch.settings))
    return batch.input_power.shape[1] == inputs


class Recorder:
    """Makes the file when the first estimate comes. After `close` it goes on in NAME_part2.h5.

    `settings` add to those of each batch, and win over them. With `fresh`, a name that is taken
    gets a number. The file keeps single spectra if its first batch has them, or, with `singles`,
    those given to `add_singles`. A change in the number of inputs starts the next part too.
    """

    def __init__(
        self,
        path: Path,
        overwrite: bool,
        rotate_seconds: float,
        settings: Mapping[str, Any],
        fresh: bool = False,
        singles: bool = False,
    ) -> None:
        self.path, self._overwrite, self.rotate_seconds = path, overwrite, rotate_seconds
        self._given_settings, self._fresh = dict(settings), fresh
        if "start_time" in settings:
            self._given_settings = {**start_settings(settings["start_time"], USER), **settings}
        self._singles, self._has_own_singles = singles, False
        self._writer: ResultWriter | None = None
        self._writers: list[ResultWriter] = []
        self._warnings: list[str] = []
        self._frequency: np.ndarray | None = None
        self._fitted_d: float | None = None
        self._claim: Claim | None = None

    @property
    def paths(self) -> list[Path]:
        """The files written so far."""
        return [path for writer in self._writers for path in writer.paths]

    def reserve(self) -> None:
        """Keep other runs from the name until `close`, as the first estimate may take minutes."""
        if not (self._claim or self._fresh or self._writers):
            self._claim = Claim(self.path, bool(self.rotate_seconds), ahead=True)

    def warn(self, text: str) -> None:
        if text not in self._warnings:
            self._warnings.append(text)
            if self._writer:
                self._writer.warn(text)

    def add(self, batch: Segment) -> None:
        settings = {**batch.settings, **self._given_settings}
        if self._writer and not _fits(batch, self._writer.inputs):
            self.warn("the number of inputs changed, so the run is in more than one file")
            self._close_file()
        if self._writer is None:
            self._writer = self._open(batch, settings)
        elif batch.frequency is not self._frequency:
            self._writer.retune(batch.frequency)
        self._frequency = batch.frequency
        # A fitted d moves all the time, and has a dataset of its own. NaN is "unknown".
        self._fitted_d = settings.pop("d") if settings.get("fit_d") else None
        self._writer.update({name: value for name, value in settings.items() if value == value})
        for text in batch.warnings:
            self.warn(text)
        _, raw, sk, flags = batch.streams.values()
        more = {"raw": raw, "reasons": batch.reasons, "impulse": batch.impulse, **batch.fine}
        more["blanked"] = batch.blanked
        if batch.input_power is not None:
            more["input_power"] = batch.input_power
        elif self._writer.inputs > 1:
            self.warn(_NO_INPUT_POWER)
        columns = batch.time, batch.power(), sk, flags
        if not self._has_own_singles:
            self._writer.append(*columns, d=batch.limits["d"], **more)
            return
        for index, time in enumerate(batch.time):
            one = slice(index, index + 1)
            own = {name: rows[one] for name, rows in more.items()}
            self._writer.append(*(rows[one] for rows in columns), d=batch.limits["d"], **own)
            # After a change to faster spectra, each estimate stands for its own.
            power, mask = batch.singles or (raw[one], flags[one])
            self.add_singles(time + batch.seconds * np.arange(len(power)) / len(power), power, mask)

    def add_singles(self, time: np.ndarray, power: np.ndarray, mask: np.ndarray) -> None:
        """Take single spectra of the latest estimate, if there has been one."""
        if self._writer:
            self._writer.append_singles(time, power, mask)

    def _open(self, batch: Segment, settings: dict[str, Any]) -> ResultWriter:
        if self._fresh and not self._writers:
            self.path = fresh_name(self.path, lambda path: not self._takes(path))
        path = self._next_part() if self._writers else self.path
        self._has_own_singles = batch.singles is not None
        writer = ResultWriter(
            path,
            batch.frequency,
            settings,
            overwrite=self._overwrite,
            rotate_seconds=self.rotate_seconds,
            fine=bool(batch.fine),
            singles=self._singles or self._has_own_singles,
            inputs=1 if batch.input_power is None else batch.input_power.shape[1],
        )
        self._writers.append(writer)
        for text in self._warnings:
            writer.warn(text)
        return writer

    def _next_part(self) -> Path:
        """A part that an earlier run left must not end this one."""
        numbers = itertools.count(len(self._writers) + 1)
        parts = (self.path.with_stem(f"{self.path.stem}_part{number}") for number in numbers)
        return next(
            part
            for part in parts
            if self._overwrite or not (relatives(part, "") or relatives(part, ROTATED))
        )

    def _takes(self, path: Path) -> bool:
        """Claim a name if it is free. It is not, if even the later files of a run are left."""
        if any(relatives(path, ending) for ending in ("", ROTATED, "_part[0-9]*")):
            return False
        try:
            self._claim = Claim(path, bool(self.rotate_seconds), ahead=True)
        except FileExistsError:
            return False
        return True

    def _close_file(self) -> None:
        writer, self._writer = self._writer, None
        with writer or nullcontext():
            if writer and self._fitted_d is not None:
                writer.update({"d": self._fitted_d})

    def close(self) -> None:
        claim, self._claim = self._claim, None
        with claim or nullcontext():
            self._close_file()
