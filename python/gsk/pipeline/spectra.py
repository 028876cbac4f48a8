"""Flags a recording of averaged spectra."""

import argparse
import math
from collections import deque
from collections.abc import Iterator
from contextlib import closing, nullcontext
from itertools import groupby
from pathlib import Path

import numpy as np

from ..detect import Estimates
from ..detect.record import recorded_settings
from ..io import Spectra, check_output
from ..results.recorder import Recorder
from ..results.segment import Segment
from .losses import Losses
from .masks import MaskFile
from .plan import Plan
from .reading import Reading
from .singles import Backlog, keeps_singles


def batches_of(
    plan: Plan, recording: Spectra, judged: Estimates, starts: deque[float], singly: bool
) -> Iterator[Segment]:
    """Yield a batch for each d that the estimates were judged with, or for each estimate."""
    seconds = recording.row_seconds and recording.row_seconds * plan.M
    settings = {
        **recorded_settings(plan.arguments),
        "channels": plan.channels,
        "sample_rate": recording.rate,
        "center_freq": recording.freq,
        "estimate_seconds": seconds,
    }
    streams = {"clean": judged.power, "raw": judged.raw, "sk": judged.sk, "flags": judged.flags}
    fine = {}
    if plan.uses_fine_mask:
        clean, count = judged.usable()
        fine = {"clean": clean, "share": count / plan.M}
        if plan.inputs > 1:
            fine["input_clean"] = judged.usable_by_input()[0]
    for (d, _), group in groupby(range(len(judged)), lambda i: (float(judged.d[i]), singly and i)):
        rows = list(group)
        yield Segment(
            streams={name: array[rows] for name, array in streams.items()},
            time=np.array([starts.popleft() for _ in rows]),
            seconds=seconds or math.nan,
            frequency=recording.frequency,
            blanked=judged.blanked[rows] / plan.M,
            impulse=judged.impulse[rows],
            reasons=judged.reasons[rows],
            limits={"lower": judged.lower[rows[0]], "upper": judged.upper[rows[0]], "d": d},
            settings={"M": plan.M, "N": plan.N, "d": d, **settings},
            warnings=[],
            restart=False,
            fine={name: array[rows] for name, array in fine.items()},
            input_power=None if judged.input_power is None else judged.input_power[rows],
        )


def flag_spectra(
    plan: Plan, reading: Reading, masks: MaskFile | None, args: argparse.Namespace
) -> list[Path]:
    """Write the result and perhaps the mask, and return the result's files."""
    recording = plan.recording
    assert isinstance(recording, Spectra)
    cell_mask = masks is not None or plan.uses_fine_mask
    detector = plan.detector(frequency=recording.frequency, cell_mask=cell_mask)
    path = check_output(args.output, args.overwrite)
    backlog = Backlog(plan.channels, path.parent) if keeps_singles(recording) else None
    recorder = Recorder(
        path, args.overwrite, args.rotate_seconds, plan.source_settings(), singles=bool(backlog)
    )
    flagged = np.ones(plan.channels, bool)  # in the latest estimate
    starts: deque[float] = deque()

    def keep_singles(backlog: Backlog, judged: Estimates, first: int, count: int) -> None:
        """Where the Detector made no mask, a spectrum has the flags of its estimate."""
        for power, times in backlog.take(count):
            if judged.mask is None:
                mask = flagged | ~(power >= 0)
            else:
                mask = judged.mask[first : first + len(times)]
            recorder.add_singles(times, power, mask)
            first += len(times)

    def write(judged: Estimates, last: bool = False) -> None:
        for text in (*reading.warnings, *detector.warnings):
            recorder.warn(text)
        for index, batch in enumerate(batches_of(plan, recording, judged, starts, bool(backlog))):
            recorder.add(batch)
            if backlog:
                flagged[:] = judged.flags[index] != 0
                keep_singles(backlog, judged, index * plan.M, plan.M)
        if backlog and last:
            done = len(judged) * plan.M
            left = backlog.rows if judged.mask is None else len(judged.mask) - done
            keep_singles(backlog, judged, done, left)
        if masks:
            masks.add(judged, plan.M)

    rows, losses = 0, Losses()
    with closing(recorder), closing(backlog) if backlog else nullcontext():
        try:
            for chunk in reading.chunks(recording):
                starts.extend(chunk.time[-rows % plan.M :: plan.M])
                rows += len(chunk.time)
                losses.count(chunk.power)
                if backlog:
                    backlog.put(chunk)
                write(detector.push(chunk.power))
        finally:
            losses.report()
            # Whatever was read before a fault is still flagged and kept.
            write(detector.flush(), last=True)
    if masks:
        masks.end_stretch(0, rows)
    return recorder.paths
