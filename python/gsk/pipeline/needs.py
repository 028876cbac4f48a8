"""Refuses a job that would not fit in memory, before it has taken any.

One bound serves every job. `benchmarks/memory_bound.py` holds it against what real ones take.
"""

import math
import mmap
from typing import TYPE_CHECKING

from .._detector import max_batch
from ..errors import InputError
from ..memory import Share, free_addresses, free_bytes
from ..recordings.recording import Samples
from .plan import Plan

if TYPE_CHECKING:
    from ..results.result_set import ResultSet

_MB = 1e6
_AN_ESTIMATE, _A_SPECTRUM = 450, 10  # bytes, for each channel of each that is held
_A_PROCESS = 80 * _MB  # libraries, and the data on its way in and out
UNTOUCHED = 200 * _MB  # mapped as well, which only a ulimit counts
_MORE_CHANNELS = 32  # an estimate's padding, and its own record
_OWN_ESTIMATES = 4  # as much as a Detector or a display keeps for itself; plain SK keeps one


def bound(channels: int, estimates: float, spectra: float = 0, detectors: int = 1) -> float:
    """Return the most bytes that it takes to hold so much in each of some Detectors."""
    each = _AN_ESTIMATE * estimates + _A_SPECTRUM * spectra
    return _A_PROCESS + detectors * (channels + _MORE_CHANNELS) * each


def _need(plan: Plan, cleans: bool) -> float:
    held = plan.detector.held_spectra(plan.spectra)
    unfinished = 0 if plan.settings.plain else min(plan.M, max_batch)
    spectra = held if cleans or plan.is_fine else unfinished
    estimates = held / plan.M + (1 if plan.settings.plain else _OWN_ESTIMATES)
    # Several inputs have a joint Detector too.
    return bound(plan.channels, estimates, spectra, plan.inputs + (plan.inputs > 1))


def _size(count: float) -> str:
    return f"{count / 1e9:,.1f} GB" if count >= 1e9 else f"{count / _MB:.0f} MB"


def refuse_excess(job: str, need: float, channels: int, remedy: str, held: float = 0) -> None:
    """`remedy` may have a place for the channels that would fit. `held` bytes will be given up."""
    limits = (
        (need, free_bytes(with_swap=True) + held, "is free", "free some memory"),
        (need + UNTOUCHED, free_addresses() + held, "is left under ulimit", "raise the limit"),
    )
    needed, free, where, otherwise = max(limits, key=lambda limit: limit[0] / max(limit[1], 1))
    if needed > free:
        # Not all of the need shrinks with the channels.
        fitting = channels * max(free - _A_PROCESS - UNTOUCHED, free / 10, 1) / needed
        advice = remedy.format(2 ** max(0, math.floor(math.log2(fitting))))
        raise InputError(
            f"{job} needs about {_size(needed)} of memory, and only {_size(free)} {where}: "
            f"{advice}, or {otherwise}"
        )


def check_run(doing: str, plan: Plan, cleans: bool = False, more: float = 0) -> None:
    remedies = ["lower --channels to {}"] if isinstance(plan.recording, Samples) else []
    if cleans:
        remedies.append("leave out --cleaned")
    # The Detector holds a calibration period, which at a small M has many estimates.
    if plan.detector.held_spectra(plan.spectra) > 64 * plan.M:
        remedies.append("raise -M")
    if not plan.settings.plain:
        remedies.append("use --plain")
    job = f"{doing} {plan.channels:,} channels at M = {plan.M:,}"
    if plan.inputs > 1:
        job += f" in each of {plan.inputs:,} inputs"
    remedy = ", ".join(remedies) or "average the spectra into at most {} channels"
    refuse_excess(job, _need(plan, cleans) + more, plan.fft_size, remedy)


def check_monitor(plan: Plan, has_display: bool) -> None:
    # GNU Radio's buffers are whole pages and whole vectors, so an odd length needs many vectors.
    buffered = mmap.PAGESIZE // math.gcd(mmap.PAGESIZE, plan.channels)
    more = _A_SPECTRUM * buffered * plan.channels
    display = bound(plan.channels, _OWN_ESTIMATES) if has_display else 0
    check_run("monitoring", plan, more=more + display)


def check_report(results: "ResultSet") -> None:
    channels = results.widest
    need = _A_PROCESS + channels * (1.5 * _AN_ESTIMATE + 6 * _A_SPECTRUM * results.inputs)
    job = f"a report of {channels:,} channels"
    refuse_excess(job, need, channels, "flag again with at most {} channels")


def check_share(share: Share, plan: Plan | None = None) -> None:
    """Each job of an archive has a process, and is taken to need as much as this one."""
    need = _A_PROCESS + (_need(plan, cleans=False) if plan else 0)
    if share.jobs > 1 and share.jobs * need > share.free:
        raise InputError(
            f"{share.jobs:,} jobs at once need about {_size(share.jobs * need)} of memory, and "
            f"only {_size(share.free)} is free: lower {share.setting} to "
            f"{max(1, int(share.free / need)):,}, or free some memory"
        )
