"""Puts result files on one time axis, keeping only a few numbers of each."""

import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..errors import InputError, warn
from ..files.output import PathLike
from .recovery.examination import Findings
from .result import Result, units
from .result_facts import inputs_in, setting

_LATER_FILE = re.compile(r"(_part\d+)?(_\d{4,})?$")
_STATISTICS = "M", "N", "pfa"
_LEVELS = "source_format", "gain", "inputs"


@dataclass(slots=True)
class PlacedResult:
    """A result as it stood when it was first opened. `offset` puts its times on the common axis."""

    path: Path
    given: Result | None  # if the caller had loaded it
    findings: Findings
    estimates: int
    complete: bool
    source: str
    utc: float  # at its own time 0; NaN if unknown
    first: float
    last: float
    offset: float = 0.0

    @property
    def start(self) -> float:
        return self.first + self.offset

    @property
    def stop(self) -> float:
        return self.last + self.offset

    def open(self) -> Result:
        return self.given or Result(self.path, lazy=True, findings=self.findings)


def _some(names: list[str]) -> str:
    return ", ".join(names[:3]) + (f" and {len(names) - 3} more" if len(names) > 3 else "")


def enrol(
    sources: Iterable[Result | PathLike], note: Callable[[str], None]
) -> tuple[list[PlacedResult], tuple[str, str]]:
    """Return the results that can be used, and their units. `note` hears of the rest."""
    members: dict[Any, PlacedResult] = {}
    damaged: list[InputError] = []
    twice: list[str] = []
    seen: dict[str, set[str]] = {name: set() for name in (*_STATISTICS, *_LEVELS)}
    named_units: dict[tuple[str, str], Path] = {}
    for source in sources:
        given = source if isinstance(source, Result) else None
        try:
            result = source if isinstance(source, Result) else Result(source, lazy=True)
            span, its_units = result.time_span(), units(result)
        except InputError as error:
            damaged.append(InputError(str(error)))
            continue
        utc = setting(result.settings, "start_time", math.nan) if its_units[1] == "s" else math.nan
        created, name = result.settings.get("created"), str(result.settings.get("source", ""))
        # A copy has another name, but was made at the same moment.
        made = created if isinstance(created, float) else result.path.resolve()
        key = made, span[0], str(utc), float(result.frequency[0])
        if key in members:
            twice.append(result.path.name)
            continue
        facts = result.findings, result.estimates, result.complete, name, utc
        if result.findings.damage:
            note(result.warnings[0])
        members[key] = PlacedResult(result.path, given, *facts, *span)
        if result.estimates:
            named_units.setdefault(its_units, result.path)
            settings = {**result.settings, "inputs": inputs_in(result.settings)}
            for name in seen.keys() & settings.keys():
                seen[name].add(str(settings[name]))
    if not members:
        raise damaged[0] if damaged else InputError("no result was given: name one or more")
    if len(named_units) > 1:
        kinds = (f"{path} is in {' and '.join(pair)}" for pair, path in named_units.items())
        raise InputError(
            f"{', but '.join(kinds)}: report them separately, or run "
            "gr_gsk flag with --rate and --freq"
        )
    for fault in damaged:
        warn(f"left out: {fault}")
        note(f"left out: {fault}")
    if twice:
        note(f"named twice, or a copy of another result, and counted once: {_some(twice)}")
    _note_differences(seen, note)
    usable = [member for member in members.values() if member.estimates]
    if usable and (empty := [m.path.name for m in members.values() if not m.estimates]):
        note(f"left out, as they hold no estimates: {_some(empty)}")
    return usable or [*members.values()], next(iter(named_units), its_units)


def _note_differences(seen: dict[str, set[str]], note: Callable[[str], None]) -> None:
    for names, outcome in (
        (_STATISTICS, "so they are not equally sensitive; the settings shown are the last one's"),
        (_LEVELS, "so their levels may not be comparable"),
    ):
        if differing := [f"{n} ({_some(sorted(seen[n]))})" for n in names if len(seen[n]) > 1]:
            note(f"the results differ in {' and '.join(differing)}, {outcome}")


def put_in_order(members: list[PlacedResult], note: Callable[[str], None]) -> float:
    """Sort the members and set their offsets. Return the UTC at time 0, or NaN."""
    undated = [member for member in members if math.isnan(member.utc)]
    if undated and len(undated) < len(members):
        raise InputError(
            f"{_some([str(member.path) for member in undated])} cannot be placed in time among "
            "the other results, for want of a UTC start: report those without one separately"
        )
    origin = min(member.utc for member in members)
    if undated:
        _lay_end_to_end(members, note)
    else:
        for member in members:
            member.offset = member.utc - origin
    members.sort(key=lambda member: (member.start, member.path))
    return origin


def _lay_end_to_end(members: list[PlacedResult], note: Callable[[str], None]) -> None:
    """The files of one run keep their own times, and each further run follows the one before."""
    families: dict[tuple[str, Path, str], list[PlacedResult]] = {}
    for member in members:
        name = member.source, member.path.parent, _LATER_FILE.sub("", member.path.stem)
        families.setdefault(name, []).append(member)
    runs: list[list[PlacedResult]] = []
    for family in families.values():
        runs.append([])
        for member in sorted(family, key=lambda member: member.first):
            # Names such as night_2024 and night_2025 only look rotated.
            if runs[-1] and member.first < (runs[-1][-1].first + runs[-1][-1].last) / 2:
                runs.append([])
            runs[-1].append(member)
    end = runs[0][0].first
    for run in runs:
        for member in run:
            member.offset = end - run[0].first
        end = run[-1].stop
    if len(runs) > 1:
        note(f"{len(runs)} runs tell no UTC, so they are laid end to end, in the order given")
