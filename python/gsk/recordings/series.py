"""Files of one spectrum each, read as one recording."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from statistics import median_high

import numpy as np

from ..errors import InputError, warn
from .clock import running_times
from .input import Input
from .limits import within
from .members import Member, choose, name_pattern, some_of, stamps_of
from .reader import Format, Given, StoredSpectra
from .recording import SpectraChunk
from .spectrum_file import Writer

_NOTABLE_RATIO_OF_N = 1.25


class Series(StoredSpectra):
    """`path` is the folder, or the first file of a list."""

    def __init__(
        self, paths: Sequence[Path], folder: Path | None, writer: Writer, options: Given
    ) -> None:
        members = choose(paths, writer)
        stamps, is_dated = stamps_of(members)
        timed = list(zip(members, stamps, strict=True))
        if None not in stamps:
            timed.sort(key=lambda pair: pair[1] or 0.0)
        members = [member for member, _ in timed]
        first = members[0]
        super().__init__(Input(first.path), options)
        self.path, self.files, self.length = folder or first.path, list(paths), len(members)
        self._writer, self._band = writer, first.band
        self._timed = [(member.path, stamp) for member, stamp in timed]
        self._set_axis(first.band.frequency, options, writer.origin)
        self._learn(writer.origin, first.facts.rate, first.facts.freq)
        self._learn_times(first.facts.time_origin, is_dated)
        self._learn_N(members)
        _warn_if_mixed(members)

    def _learn_times(self, origin: str, is_dated: bool) -> None:
        stamps = [stamp for _, stamp in self._timed if stamp is not None]
        if len(stamps) > 1 and (usual := float(np.median(np.diff(stamps)))) > 0:
            self.row_seconds = usual
        if not stamps:
            warn("the files tell no time: they are in the order of their names, a second apart")
        elif len(stamps) < len(self._timed):
            warn("some of the files tell no time: all are in the order of their names")
        elif not is_dated:
            warn("the files' dates could be day or month first: no start time is kept")
        if is_dated:
            self._learn(origin, start_time=self._timed[0][1])

    def _learn_N(self, members: list[Member]) -> None:
        if not (counts := [one.facts.N for one in members if one.facts.N]):
            return
        self.N = self.N or within(median_high(counts), 1, 1e15, f"N in {self.path}", "give -N")
        if len(counts) > 2 and all(before < after for before, after in pairwise(counts)):
            warn(
                "each file averages more spectra than the last, as when one growing average is "
                "saved again and again. SK needs separate averages, and the flags may be wrong"
            )
        elif max(counts) > _NOTABLE_RATIO_OF_N * min(counts):
            warn(
                f"the files average {min(counts):,.0f} to {max(counts):,.0f} spectra, and all are "
                "judged alike: the shorter ones are more likely to be flagged"
            )

    def _power(self, path: Path) -> np.ndarray:
        _, band, power = self._writer.read(Input(path))
        if band != self._band:
            raise InputError(f"{path} changed while it was being read: run this again")
        return power

    def chunks(self) -> Iterator[SpectraChunk]:
        # The clock can only step back where the names give the order, which has had its warning.
        timed = running_times(
            self._timed, lambda one: one[1], self.row_seconds or 1.0, lambda _: None
        )
        yield from self._text_chunks(timed, lambda some: [self._power(path) for path, _ in some])


def _warn_if_mixed(members: list[Member]) -> None:
    apart = "they are read as one recording, so list the files of one to keep them apart"
    if (pointings := len({one.facts.pointing for one in members})) > 1:
        warn(f"the files are of {pointings:,} pointings: {apart}")
    elif len(patterns := sorted({name_pattern(one.path) for one in members})) > 1:
        warn(f"the files are named as {len(patterns):,} series ({some_of(patterns)}): {apart}")


def series_format(writer: Writer, extensions: str = "") -> Format:
    def refuse_one(file: Input, _: Given) -> Series:
        raise InputError(
            f"{file} is one spectrum at most, as {writer.format} saves a file for each, and SK "
            "needs many: give the folder that holds them, or list them"
        )

    return Format(writer.format, refuse_one, extensions, writer.wrote, piped=True)
