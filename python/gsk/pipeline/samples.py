"""Flags a recording of samples, as a flowgraph."""

import argparse
from pathlib import Path
from typing import Any

from gnuradio import blocks, gr

from .. import gsk_python
from ..blocks.chunk_source import ChunkSource
from ..blocks.file_sink import file_sink
from ..blocks.rfi_flagger import FlaggerCore
from ..detect import Estimates
from ..io import Samples
from ..stats import thresholds
from ..stats.exact import exact_only
from .losses import Losses
from .masks import MaskFile
from .plan import Plan
from .reading import Reading

Ports = list[tuple[Any, int]]


class _Flagger(FlaggerCore):
    """Also writes the mask to `masks`, if there is one."""

    def __init__(self, plan: Plan, masks: MaskFile | None, fft: dict[str, Any]) -> None:
        self._masks = masks
        super().__init__(plan.fft_size, 0, cell_mask=masks is not None, **plan.arguments, **fft)

    def queue(self, judged: Estimates) -> None:
        if self._masks:
            self._masks.add(judged, self.detector.M)
        super().queue(judged)

    def finish_stretch(self) -> None:
        super().finish_stretch()
        if self._masks:
            self._masks.end_stretch(self.stretch_start, self.stretch_end)


def _basic_chain(graph: gr.top_block, source: Any, plan: Plan, fft: dict[str, Any]) -> Ports:
    """Connect the paper's blocks, and return the ports of clean, raw, SK and flags."""
    M, N, d, pfa = plan.M, plan.N, float(plan.d), plan.options["pfa"]
    sums = gsk_python.spectrometer(plan.fft_size, M, N, **fft)
    estimator = gsk_python.estimator(plan.channels, M, N, d)
    flagger = gsk_python.threshold_flag(plan.channels, *thresholds(M, N, d, pfa))
    if plan.real:
        with exact_only():
            flagger.set_edge_limits(*thresholds(M, N, d / 2, pfa))
    graph.connect(source, sums)
    for port in range(2):
        graph.connect((sums, port), (estimator, port), (flagger, port))
    return [(flagger, 1), (estimator, 1), (estimator, 0), (flagger, 0)]


def _connect(graph: gr.top_block, source: Any, core: FlaggerCore) -> Ports:
    """Return the same ports. Each input's own spectrum reaches the sink as a tag."""
    for port in range(core.inputs):
        graph.connect((source, port), (core, port))
    for port in range(4, core.output_signature().min_streams()):
        size = core.output_signature().sizeof_stream_item(port)
        graph.connect((core, port), blocks.null_sink(size))
    return [(core, port) for port in range(4)]


def flag_samples(
    plan: Plan, reading: Reading, masks: MaskFile | None, args: argparse.Namespace
) -> list[Path]:
    """Write the result and perhaps the mask, and return the result's files."""
    recording = plan.recording
    assert isinstance(recording, Samples)
    fft = {"sample_type": recording.sample_type, "nthreads": args.nthreads, "settle": args.settle}
    settings = {"pfa": args.pfa, "fft_size": plan.fft_size, "window": "hann", "settle": args.settle}
    graph = gr.top_block("gr_gsk flag")
    basic = plan.uses_basic_chain(cleans=masks is not None)
    source = ChunkSource(recording.sample_type, recording.rate, check=basic, inputs=plan.inputs)
    sink = file_sink(
        plan.channels,
        args.output,
        overwrite=args.overwrite,
        rotate_seconds=args.rotate_seconds,
        settings={**settings, **plan.source_settings()},
    )
    sink.time_origin = 0.0, 0.0
    failures: list[Exception] = []
    source.on_failure = sink.on_failure = failures.append
    if basic:
        ports = _basic_chain(graph, source, plan, fft)
    else:
        core = _Flagger(plan, masks, fft)
        core.on_failure = failures.append
        ports = _connect(graph, source, core)
    for number, port in enumerate(ports):
        graph.connect(port, (sink, number))

    losses = Losses("samples")
    graph.start()
    try:
        for chunk in reading.chunks(recording):
            if not source.feed(chunk):
                break
            losses.count_samples(chunk.data)
            for text in reading.warnings:
                sink.warn(text)
    finally:
        # Whatever was read before a fault is still flagged and kept.
        try:
            losses.report()
            for text in reading.warnings:
                sink.warn(text)
        finally:
            source.feed(None)
            graph.wait()
    if failures:
        raise failures[0]
    return sink.paths
