"""The flowgraphs that the speed benchmarks time: ours, and the same jobs in stock blocks."""

import os
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

# GNU Radio reads this once, as it loads.
os.environ["GR_CONF_PERFCOUNTERS_ON"] = "True"
from gnuradio import blocks, fft, gr, gsk

# Connects blocks to a source, and returns those whose work() is to be counted.
Chain = Callable[[gr.top_block, Any, int, int], list[Any]]
FILE_SAMPLES = 1 << 25


class Rates(NamedTuple):
    """In million samples a second."""

    work: float  # of thread CPU time in work()
    flowgraph: float  # of the CPU time of the whole process


@contextmanager
def noise_file() -> Iterator[str]:
    with tempfile.NamedTemporaryFile(suffix=".cf32") as file:
        np.random.default_rng(1).standard_normal(2 * FILE_SAMPLES, np.float32).tofile(file)
        file.flush()
        yield file.name


def _discard(graph: gr.top_block, block: Any, ports: int = 1) -> None:
    for port in range(ports):
        size = block.output_signature().sizeof_stream_item(port)
        graph.connect((block, port), blocks.null_sink(size))


def _stock_sums(graph: gr.top_block, source: Any, channels: int, M: int) -> list[Any]:
    power, squared = blocks.complex_to_mag_squared(channels), blocks.multiply_ff(channels)
    s1, s2 = (blocks.integrate_ff(M, channels) for _ in range(2))
    graph.connect(source, power, s1)
    graph.connect(power, (squared, 0), s2)
    graph.connect(power, (squared, 1))
    return [power, squared, s1, s2]


def _stock_fft_sums(graph: gr.top_block, source: Any, channels: int, M: int) -> list[Any]:
    transform = fft.fft_vcc(channels, True, fft.window.hann(channels), True)
    graph.connect(source, blocks.stream_to_vector(gr.sizeof_gr_complex, channels), transform)
    return [transform, *_stock_sums(graph, transform, channels, M)]


def stock_accumulator(graph: gr.top_block, source: Any, channels: int, M: int) -> list[Any]:
    counted = _stock_sums(graph, source, channels, M)
    for block in counted[-2:]:
        _discard(graph, block)
    return counted


def stock_spectrometer(graph: gr.top_block, source: Any, channels: int, M: int) -> list[Any]:
    counted = _stock_fft_sums(graph, source, channels, M)
    for block in counted[-2:]:
        _discard(graph, block)
    return counted


def stock_flags(graph: gr.top_block, source: Any, channels: int, M: int) -> list[Any]:
    *_, s1, s2 = counted = _stock_fft_sums(graph, source, channels, M)
    s1_squared, ratio = blocks.multiply_ff(channels), blocks.divide_ff(channels)
    scale = (M + 1) / (M - 1)
    sk = blocks.vector_to_stream(gr.sizeof_float, channels)
    graph.connect(s1, (s1_squared, 0), (ratio, 1))
    graph.connect(s1, (s1_squared, 1))
    graph.connect(s2, ratio, blocks.multiply_const_ff(scale * M, channels), sk)
    for limit in gsk.thresholds(M):
        beyond = blocks.threshold_ff(limit + scale, limit + scale)
        graph.connect(sk, beyond)
        _discard(graph, beyond)
    return counted


def accumulator(graph: gr.top_block, source: Any, channels: int, M: int) -> list[Any]:
    sums = gsk.accumulator_c(channels, M)
    graph.connect(source, sums)
    _discard(graph, sums, 2)
    return [sums]


def flags(graph: gr.top_block, source: Any, channels: int, M: int) -> list[Any]:
    sums, estimator = gsk.spectrometer(channels, M), gsk.estimator(channels, M)
    flagger = gsk.threshold_flag(channels, *gsk.thresholds(M))
    graph.connect(source, sums, estimator, flagger)
    graph.connect((sums, 1), (estimator, 1))
    _discard(graph, flagger)
    return [sums]


def rfi_flagger(graph: gr.top_block, source: Any, channels: int, M: int) -> list[Any]:
    graph.connect(source, gsk.rfi_flagger(channels, M, settle=0))
    return []


def measure(chain: Chain, path: str, channels: int, M: int, passes: int = 1) -> Rates:
    """Play the noise file through a chain."""
    vlen = channels if chain in (accumulator, stock_accumulator) else 1
    graph = gr.top_block()
    source = blocks.file_source(vlen * gr.sizeof_gr_complex, path, passes > 1)
    if passes > 1:
        head = blocks.head(vlen * gr.sizeof_gr_complex, passes * FILE_SAMPLES // vlen)
        graph.connect(source, head)
        source = head
    counted = chain(graph, source, channels, M)
    before = time.process_time()
    graph.run()
    whole = time.process_time() - before
    work = sum(block.pc_work_time_total() for block in counted) / gr.high_res_timer_tps()
    millions = passes * FILE_SAMPLES / 1e6
    return Rates(millions / work if counted else np.nan, millions / whole)


def kernel_rates(channels: int, M: int, megabytes: int) -> dict[str, float]:
    """Return what kernels.cc measures on a buffer of this size."""
    program = Path(os.environ["GSK_BUILD_DIR"]) / "benchmarks" / "bench_kernels"
    output = subprocess.check_output([program, str(channels), str(M), str(megabytes)], text=True)
    return {name: float(rate) for name, rate in map(str.split, output.splitlines())}
