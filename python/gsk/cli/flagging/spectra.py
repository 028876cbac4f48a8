"""Flags a recording of averaged spectra."""

import argparse
from collections import deque
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from ...detect import Estimates
from ...detect.record import recorded_settings
from ...io import ResultWriter, Spectra
from .plan import Plan
from .reading import Reading


def _settings(plan: Plan, recording: Spectra, d: float) -> dict[str, Any]:
    return {
        "M": plan.M,
        "N": plan.N,
        "d": d,
        **recorded_settings({**plan.options, "d": plan.d}),
        "channels": plan.channels,
        "sample_rate": recording.rate,
        "center_freq": recording.freq,
        "estimate_seconds": recording.row_seconds and recording.row_seconds * plan.M,
        **plan.source_settings(),
    }


def flag_spectra(plan: Plan, reading: Reading, args: argparse.Namespace) -> list[Path]:
    """Write the result, and return its files."""
    recording = plan.recording
    assert isinstance(recording, Spectra)
    detector = plan.detector(frequency=recording.frequency)
    starts: deque[float] = deque()
    writer: ResultWriter | None = None

    def write(judged: Estimates) -> None:
        nonlocal writer
        if len(judged) and writer is None:
            settings = _settings(
                plan, recording, float(judged.d[0]) if plan.d == "auto" else detector.d
            )
            writer = ResultWriter(
                args.output,
                recording.frequency,
                settings,
                overwrite=args.overwrite,
                rotate_seconds=args.rotate_seconds,
            )
            closing.push(writer)
        if writer is not None:
            for text in (*reading.warnings, *detector.warnings):
                writer.warn(text)
            time = [starts.popleft() for _ in judged.d]
            # As the File Sink does: a flagged cell shows what was received.
            power = np.where(judged.flags == 0, judged.power, judged.raw)
            writer.append(
                time, power, judged.sk, judged.flags, d=judged.d, blanked=judged.blanked / plan.M
            )

    with ExitStack() as closing:
        rows = 0
        try:
            for chunk in reading.chunks(recording):
                starts.extend(chunk.time[-rows % plan.M :: plan.M])
                rows += len(chunk.time)
                write(detector.push(chunk.power))
        finally:
            # Whatever was read before a fault is still flagged and kept.
            last = detector.flush()
            write(last)
            if writer is not None and plan.d == "auto":
                writer.update({"d": float(last.d[-1]) if len(last) else detector.d})
    return writer.paths if writer else []
