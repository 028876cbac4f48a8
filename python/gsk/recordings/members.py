"""Chooses which files of a series belong together, and puts them in order."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from datetime import datetime
from hashlib import blake2b
from pathlib import Path
from statistics import median_high
from typing import NamedTuple

from ..errors import InputError, warn
from .input import Input
from .spectrum_file import Facts, Writer
from .sweeps import MIN_SHARE_AVERAGED, HopBins

_NAMES_SHOWN = 3


class Member(NamedTuple):
    """All that is kept of a file until it is read again."""

    path: Path
    facts: Facts
    band: HopBins
    digest: bytes


def natural_order(path: Path) -> list[str | int]:
    """So that scan_9 comes before scan_10."""
    parts = re.split(r"([0-9]+)", str(path).lower())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)]


def name_pattern(path: Path) -> str:
    """Return what the names in one series have in common."""
    return re.sub(r"[0-9]+", "*", path.name.lower().partition(".")[0])


def some_of(names: Sequence[str]) -> str:
    more = len(names) - _NAMES_SHOWN
    return ", ".join(names[:_NAMES_SHOWN]) + (f" and {more:,} more" if more > 0 else "")


def leave_out(paths: Sequence[Path], why: str) -> None:
    if paths:
        count = "1 file is" if len(paths) == 1 else f"{len(paths):,} files are"
        warn(f"{count} left out ({some_of([path.name for path in paths])}): {why}")


def _survey(paths: Iterable[Path], writer: Writer) -> list[Member]:
    members, damaged, first_fault = [], [], ""
    for path in paths:
        try:
            facts, band, power = writer.read(Input(path))
        except (InputError, OSError) as fault:
            damaged.append(path)
            first_fault = first_fault or str(fault)
            continue
        content = power.tobytes() + repr(facts.moments).encode()
        members.append(Member(path, facts, band, blake2b(content, digest_size=16).digest()))
    if not members:
        raise InputError(
            f"no file holds a whole {writer.format} spectrum ({first_fault}): give the files as "
            "they were saved"
        )
    leave_out(damaged, first_fault)
    return members


def _keep(members: list[Member], is_kept: Callable[[Member], bool], why: str) -> list[Member]:
    leave_out([one.path for one in members if not is_kept(one)], why)
    return list(filter(is_kept, members))


def _of_the_sky(members: list[Member]) -> list[Member]:
    """A load is kept only where no sky was given."""
    roles = Counter(one.facts.role for one in members)
    chosen = "" if "" in roles else roles.most_common(1)[0][0]
    for role in filter(chosen.__ne__, roles):
        paths = [one.path for one in members if one.facts.role == role]
        leave_out(paths, f"{role} must not be mixed with the rest; list such files on their own")
    return [one for one in members if one.facts.role == chosen]


def _describe(band: HopBins) -> str:
    return f"{band.bins:,} channels from {band.first / 1e6:.10g} to {band.last / 1e6:.10g} MHz"


def _of_one_setup(members: list[Member]) -> list[Member]:
    groups: dict[Hashable, list[Member]] = defaultdict(list)
    for one in members:
        groups[one.band, one.facts.setup].append(one)
    kept = max(groups.values(), key=lambda group: (len(group), group[0].band.bins))
    band, setup = kept[0].band, kept[0].facts.setup

    def is_whole(one: Member) -> bool:
        is_alike = one.band.first == band.first and abs(one.band.step / band.step - 1) < 0.01
        return not is_alike or one.band.bins >= band.bins

    alone = "list the files of one set-up to flag those"
    members = _keep(members, is_whole, f"cut off short of {band.bins:,} channels")
    why = f"another tuning than {_describe(band)}; {alone}"
    members = _keep(members, lambda one: one.band == band, why)
    return _keep(
        members, lambda one: one.facts.setup == setup, f"other gains than {setup}; {alone}"
    )


def _averaged_enough(members: list[Member]) -> list[Member]:
    usual = median_high([one.facts.N for one in members if one.facts.N] or [0])
    why = f"far fewer spectra were averaged than the usual {usual:,.0f}"
    return _keep(members, lambda one: (one.facts.N or usual) >= MIN_SHARE_AVERAGED * usual, why)


def choose(paths: Iterable[Path], writer: Writer) -> list[Member]:
    """Return the files that make one recording, by name, having warned of each other one."""
    members = _survey(sorted(paths, key=natural_order), writer)
    firsts: dict[bytes, Member] = {}
    for one in members:
        firsts.setdefault(one.digest, one)
    members = _keep(members, lambda one: firsts[one.digest] is one, "the same spectrum came twice")
    return _averaged_enough(_of_one_setup(_of_the_sky(members)))


def stamps_of(members: Sequence[Member]) -> tuple[list[float | None], bool]:
    """Return each file's Unix time, and whether the dates are beyond doubt.

    01/02/2024 is read in the order that suits every file and makes the run shortest.
    """
    dated = [one.facts.moments for one in members if one.facts.moments]
    orders = [order for order in (dated[0] if dated else ()) if all(order in one for one in dated)]
    readings = {
        tuple(_in_unix_time([one.facts.moments.get(order) for one in members])) for order in orders
    }

    def span(stamps: Iterable[float | None]) -> int:
        known = [stamp for stamp in stamps if stamp is not None]
        return round((max(known) - min(known)) / 86400)

    best = sorted(readings, key=span)
    if not best:
        return [None] * len(members), False
    return list(best[0]), len(best) == 1 or span(best[0]) < span(best[1])


def _in_unix_time(moments: Iterable[datetime | None]) -> Iterable[float | None]:
    """When summer time ends an hour comes twice, and only the order of the names tells which."""
    latest = 0.0
    for moment in moments:
        if moment is None:
            yield None
            continue
        earlier, later = moment.timestamp(), moment.replace(fold=1).timestamp()
        latest = later if earlier < latest else earlier
        yield latest
