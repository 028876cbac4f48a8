"""Flags S1 and S2 that an instrument has summed, by plain SK."""

import argparse
from collections import deque
from contextlib import closing
from pathlib import Path

from ..cli.options import detector_options
from ..errors import InputError
from ..io import Sums, check_output, open_sums
from ..results.recorder import Recorder
from ..stats.parameters import check_M, check_N
from .idle_options import warn_of_idle_options
from .losses import Losses
from .plan import Plan
from .reading import Reading
from .spectra import batches_of


def _check_options(args: argparse.Namespace) -> None:
    if len(args.input) > 1:
        raise InputError("--s2 belongs to one input: give S1 alone, and S2 with --s2")
    if args.M is None:
        raise InputError("--s2 needs -M: give the number of powers that the instrument summed")
    beyond = {
        "-d auto": args.d == "auto",
        "--keep": args.keep != "lines",
        "--disable": args.disable,
    }
    for option in (option for option, is_given in beyond.items() if is_given):
        raise InputError(f"sums allow only plain SK, and so no {option}: leave it out")
    if args.format not in (None, "npy"):
        raise InputError(
            f"S1 and S2 are read from .npy files, not {args.format}: leave out --format"
        )


def plan_sums(args: argparse.Namespace) -> Plan:
    _check_options(args)
    M, N = check_M(args.M), 1 if args.N is None else check_N(args.N)
    sums = open_sums(args.input[0], args.s2, rate=args.rate, freq=args.freq, N=N)
    sums.check(M)
    channels = len(sums.frequency)
    sums.row_seconds = sums.rate and N * channels / sums.rate
    warn_of_idle_options(sums, args)
    options = {**detector_options(args), "plain": True}
    plan = Plan(sums, channels, M, N, 1.0 if args.d is None else args.d, options)
    _ = plan.detector().limits
    return plan


def flag_sums(plan: Plan, reading: Reading, args: argparse.Namespace) -> list[Path]:
    """Write the result, and return its files."""
    sums = plan.recording
    assert isinstance(sums, Sums)
    detector, losses = plan.detector(frequency=sums.frequency), Losses()
    path = check_output(args.output, args.overwrite)
    settings = {**plan.source_settings(), "source_s2": str(sums.files[1].absolute())}
    with closing(Recorder(path, args.overwrite, args.rotate_seconds, settings)) as recorder:
        try:
            for chunk in reading.chunks(sums):
                losses.count(chunk.power)
                judged = detector.push_sums(chunk.power, chunk.squares)
                starts = deque(chunk.time * plan.M * (sums.row_seconds or 1))
                for batch in batches_of(plan, sums, judged, starts, singly=False):
                    recorder.add(batch)
        finally:
            losses.report()
            for text in (*reading.warnings, *detector.warnings):
                recorder.warn(text)
    return recorder.paths
