"""What a job needs at its peak, beyond what the process has when the job is planned.

The figures are fitted to the runs in docs/performance.md, which `benchmarks/memory.py` repeats.
"""

import argparse
import math
import mmap
import operator
from typing import TYPE_CHECKING, NamedTuple

from ..errors import InputError
from ..io import Samples
from ..memory import Share, free_addresses, free_bytes

if TYPE_CHECKING:
    from ..results.result_set import ResultSet
    from .plan import Plan

_MB = 1e6
# Bytes a channel.
_BASIC_CHAIN, _PLAIN_DETECTOR = (440, 60), (750, 130)  # at once, and for each estimate under way
_MOST_UNDER_WAY = 3
_DETECTOR = 1700
_A_BATCHED_SPECTRUM, _AN_ESTIMATE, _A_PART = (5, 15), (250, 290), (8, 10)  # of samples, of spectra
_MOST_BATCHED, _MOST_PARTS = 128, 16  # as in lib/detector/tuning.h
_A_MASKED_SPECTRUM, _A_SLOW_SPECTRUM, _A_CLEANED_SPECTRUM = 5, 10, 17
_AN_INPUT = 3 * _MB  # its samples and spectra under way
_MOST_SLOW_CELLS = 1 << 25
_SUMMARY, _FIGURE, _AN_INPUT = 480, 540, 60
_STATUS, _DISPLAY = 100, 1000
_A_WORKER = 70 * _MB  # a process of an archive, with its libraries loaded


class Need(NamedTuple):
    resident: float
    mapped: float  # more, that is never touched: libraries, stacks and double-mapped buffers


def _estimates_held(plan: "Plan", most: int) -> int:
    length = plan.recording.length
    if length is None:
        return most
    return min(most, length // plan.spectrum_records // plan.M)


def _bytes_a_channel(plan: "Plan", has_mask: bool, is_basic: bool) -> float:
    recording, detector, M = plan.recording, plan.detector(), plan.M
    stored = not isinstance(recording, Samples)
    held = _estimates_held(plan, detector.latency + 1)
    if plan.options["plain"]:
        fixed, each = _BASIC_CHAIN if is_basic else _PLAIN_DETECTOR
        total = fixed + each * _estimates_held(plan, _MOST_UNDER_WAY)
    else:
        total = _DETECTOR + _A_BATCHED_SPECTRUM[stored] * min(M, _MOST_BATCHED)
        total += held * (_AN_ESTIMATE[stored] + _A_PART[stored] * min(M, _MOST_PARTS))
    most_held = (detector.latency + 1) * M * plan.channels * plan.inputs
    if plan.has_slow_samples and most_held <= _MOST_SLOW_CELLS:
        return total + held * M * _A_SLOW_SPECTRUM
    return total + has_mask * held * M * _A_MASKED_SPECTRUM


def _in_a_flowgraph(plan: "Plan", each: float, fixed: Need, floats: int) -> Need:
    """Add the buffers of so many ports of float vectors, and one of flags.

    GNU Radio maps each twice, and makes it whole pages and whole vectors: with an odd number of
    channels, that is a page a channel.
    """
    sizes = [4 * plan.channels] * floats + [plan.channels]
    counts = [mmap.PAGESIZE // math.gcd(mmap.PAGESIZE, size) for size in sizes]
    touched = sum(map(operator.mul, sizes, (_estimates_held(plan, count) for count in counts)))
    mapped = 2 * sum(map(operator.mul, sizes, counts)) - touched + 50 * plan.channels
    return Need(fixed.resident + each * plan.channels + touched, fixed.mapped + mapped)


def flag_need(plan: "Plan", args: argparse.Namespace) -> Need:
    cleans, has_samples = args.cleaned is not None, isinstance(plan.recording, Samples)
    is_basic = plan.uses_basic_chain(cleans)
    each = _bytes_a_channel(plan, cleans or plan.uses_fine_mask, is_basic)
    # Several inputs have a joint estimate too, and an output each.
    inputs, own_outputs = plan.inputs, plan.inputs * (plan.inputs > 1)
    each = each * inputs + (inputs > 1) * _bytes_a_channel(plan, False, is_basic)
    if not has_samples:
        each = max(each, cleans * plan.M * inputs * _A_CLEANED_SPECTRUM)
        return Need(50 * _MB + each * plan.channels, 30 * _MB + 50 * plan.channels)
    fixed = Need(60 * _MB + own_outputs * _AN_INPUT, 160 * _MB + own_outputs * _AN_INPUT)
    return _in_a_flowgraph(plan, each, fixed, 5 if is_basic else 3 + own_outputs)


def monitor_need(plan: "Plan", has_display: bool) -> Need:
    each = _bytes_a_channel(plan, False, False) + _STATUS + has_display * _DISPLAY
    fixed = Need(160 * _MB, 300 * _MB) if has_display else Need(80 * _MB, 130 * _MB)
    return _in_a_flowgraph(plan, each, fixed, 3 if isinstance(plan.recording, Samples) else 4)


def report_need(channels: int, draws: bool, inputs: int = 1) -> Need:
    of_inputs = _AN_INPUT * inputs * channels if inputs > 1 else 0
    if draws:
        return Need(50 * _MB + _FIGURE * channels + of_inputs, 140 * _MB)
    return Need(40 * _MB + _SUMMARY * channels + of_inputs, 10 * _MB + 40 * channels)


def _size(count: float) -> str:
    return f"{count / 1e9:,.1f} GB" if count >= 1e9 else f"{count / _MB:.0f} MB"


def _refuse_excess(job: str, need: Need, channels: int, remedy: str) -> None:
    """`remedy` may have a place for the number of channels that would fit."""
    limits = (
        (need.resident, free_bytes(with_swap=True), "is free", "free some memory"),
        (sum(need), free_addresses(), "is left under ulimit", "raise the limit"),
    )
    needed, free, where, otherwise = max(limits, key=lambda limit: limit[0] / max(limit[1], 1))
    if needed > free:
        # Not all of the need shrinks with the channels.
        fitting = channels * max(free - 250 * _MB, free / 10, 1) / needed
        advice = remedy.format(2 ** max(0, math.floor(math.log2(fitting))))
        raise InputError(
            f"{job} needs about {_size(needed)} of memory, and only {_size(free)} {where}: "
            f"{advice}, or {otherwise}"
        )


def _check_run(doing: str, plan: "Plan", need: Need, cleans: bool) -> None:
    remedies = ["lower --channels to {}"] * isinstance(plan.recording, Samples)
    remedies += ["leave out --cleaned"] * cleans
    if not plan.options["plain"]:
        # The Detector holds a calibration period, which at a small M has many estimates.
        period = plan.detector().period
        remedies += ["raise -M"] * (
            plan.M < _MOST_PARTS and _estimates_held(plan, period) == period
        )
        remedies += ["use --plain"]
    job = f"{doing} {plan.channels:,} channels at M = {plan.M:,}"
    job += f" in each of {plan.inputs:,} inputs" * (plan.inputs > 1)
    remedy = ", ".join(remedies) or "average the spectra into at most {} channels"
    _refuse_excess(job, need, plan.fft_size, remedy)


def check_flag(plan: "Plan", args: argparse.Namespace) -> None:
    _check_run("flagging", plan, flag_need(plan, args), args.cleaned is not None)


def _refuse_together(need: float, share: Share) -> None:
    if share.jobs > 1 and share.jobs * need > share.free:
        raise InputError(
            f"{share.jobs:,} jobs at once need about {_size(share.jobs * need)} of memory, and "
            f"only {_size(share.free)} is free: lower {share.setting} to "
            f"{max(1, int(share.free / need)):,}, or free some memory"
        )


def check_workers(share: Share) -> None:
    _refuse_together(_A_WORKER, share)


def check_share(plan: "Plan", args: argparse.Namespace, share: Share) -> None:
    """The other jobs of an archive are taken to need as much as this one."""
    _refuse_together(_A_WORKER + flag_need(plan, args).resident, share)


def check_monitor(plan: "Plan", has_display: bool) -> None:
    _check_run("monitoring", plan, monitor_need(plan, has_display), False)


def check_report(results: "ResultSet", draws: bool) -> None:
    channels = results.widest
    job, remedy = f"a report of {channels:,} channels", "flag again with at most {} channels"
    _refuse_excess(job, report_need(channels, draws, results.inputs), channels, remedy)
