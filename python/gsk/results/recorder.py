"""The one way from judged estimates into a result file, for the File Sink and the commands."""

import itertools
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import Warnings
from ..files.claims import Claim
from ..files.output import fresh_name, relatives
from .result_facts import inputs_in
from .result_writer import ROTATED, ResultWriter
from .segment import Segment, SlowRows

_NO_INPUT_POWER = "some estimates came without each input's own power, which is NaN for them"
_ONE_FILE = "Everything goes into one file, as seconds cannot be counted with no rate."


def _fits(segment: Segment, inputs: int) -> bool:
    """Whether a segment can go into a file that keeps so many inputs."""
    if segment.judged.input_power is None:
        return inputs in (1, inputs_in(segment.settings))
    return segment.judged.input_power.shape[1] == inputs


def _datasets(segment: Segment) -> dict[str, np.ndarray]:
    e = segment.judged
    rows = {"time": segment.time, "power": segment.power(), "blanked": segment.blanked}
    if e.clean is not None:
        rows["clean"], rows["share"] = segment.usable()
    names = "sk", "flags", "d", "raw", "reasons", "impulse", "input_power", "input_clean"
    return rows | {name: getattr(e, name) for name in names if getattr(e, name) is not None}


class Recorder:
    """Makes the file when the first estimate comes. After `close` it goes on in NAME_part2.h5.

    Its `settings` add to those of each segment, and win over them. With `fresh`, a name that is
    taken gets a number. The first segment decides whether the file keeps single spectra, and the
    clean power of each cell. A change in the number of inputs starts the next part too.
    """

    def __init__(
        self, path: Path, overwrite: bool, rotate_seconds: float, fresh: bool = False
    ) -> None:
        self.path, self._overwrite, self._rotate_seconds = path, overwrite, rotate_seconds
        self.settings: dict[str, Any] = {}
        self.warnings = Warnings(lambda text: self._writer.warn(text) if self._writer else None)
        self._fresh, self._keeps_singles = fresh, False
        self._writer: ResultWriter | None = None
        self._writers: list[ResultWriter] = []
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
            self._claim = Claim(self.path, bool(self._rotate_seconds))

    def add(self, segment: Segment) -> None:
        settings = {**segment.settings, **self.settings}
        if self._writer and not _fits(segment, self._writer.inputs):
            self.warnings.add("the number of inputs changed, so the run is in more than one file")
            self.close()
        if self._writer is None:
            self._writer = self._open(segment, settings)
        elif segment.frequency is not self._frequency:
            self._writer.retune(segment.frequency)
        self._frequency = segment.frequency
        # A fitted d moves all the time, and has a dataset of its own. NaN is "unknown".
        self._fitted_d = settings.pop("d") if settings.get("fit_d") else None
        self._writer.update({name: value for name, value in settings.items() if value == value})
        self.warnings.update(segment.warnings)
        datasets = _datasets(segment)
        if self._writer.inputs > 1 and "input_power" not in datasets:
            self.warnings.add(_NO_INPUT_POWER)
        if not self._keeps_singles:
            self._writer.append(**datasets)
            return
        for index in range(len(segment.time)):
            one = {name: rows[index : index + 1] for name, rows in datasets.items()}
            self._writer.append(**one)
            # After a change to faster spectra, each estimate stands for its own.
            itself = [(one["time"], one["raw"], one["flags"])]
            self.add_singles(segment.singles[index] if segment.singles else itself)

    def add_singles(self, singles: SlowRows) -> None:
        """Take single spectra of the latest estimate."""
        for time, power, mask in singles:
            if self._writer and self._keeps_singles:
                self._writer.append_singles(time, power, mask)

    def _open(self, segment: Segment, settings: dict[str, Any]) -> ResultWriter:
        if self._fresh and not self._writers:
            self.path = fresh_name(self.path, lambda path: not self._takes(path))
        # Time is then in samples, and every estimate would get a file of its own.
        if self._rotate_seconds and not (segment.has_rate or self._writers):
            self._rotate_seconds = 0
            self.warnings.add(_ONE_FILE)
        self._keeps_singles, each = bool(segment.singles), segment.judged.input_power
        writer = ResultWriter(
            self._next_part() if self._writers else self.path,
            segment.frequency,
            settings,
            overwrite=self._overwrite,
            rotate_seconds=self._rotate_seconds,
            fine=segment.judged.clean is not None,
            singles=self._keeps_singles,
            inputs=1 if each is None else each.shape[1],
            claim=self._claim,
        )
        self._writers.append(writer)
        for text in self.warnings:
            writer.warn(text)
        return writer

    def _next_part(self) -> Path:
        """A part that an earlier run left must not end this one."""
        numbers = itertools.count(len(self._writers) + 1)
        parts = (self.path.with_stem(f"{self.path.stem}_part{number}") for number in numbers)
        free = (part for part in parts if not (relatives(part, "") or relatives(part, ROTATED)))
        return next(parts if self._overwrite else free)

    def _takes(self, path: Path) -> bool:
        """Claim a name if it is free. It is not, if even the later files of a run are left."""
        if any(relatives(path, ending) for ending in ("", ROTATED, "_part[0-9]*")):
            return False
        try:
            self._claim = Claim(path, bool(self._rotate_seconds))
        except FileExistsError:
            return False
        return True

    def close(self) -> None:
        claim, writer, self._claim, self._writer = self._claim, self._writer, None, None
        with claim or nullcontext(), writer or nullcontext():
            if writer and self._fitted_d is not None:
                writer.update({"d": self._fitted_d})
