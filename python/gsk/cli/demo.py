"""gr_gsk demo: simulate a sky with interference, flag it, and draw the result."""

import argparse
from pathlib import Path

import numpy as np
from gnuradio import blocks, gr

from ..blocks.file_sink import file_sink
from ..blocks.rfi_flagger import rfi_flagger
from ..blocks.rfi_simulator import rfi_simulator
from ..display.figure.report import draw_report
from ..files.output import check_output, fresh_name
from ..results.result import load
from ..results.result_set import ResultSet
from ..results.summary import describe, summarise
from ..simulation import KINDS
from ..units import format_hz

_RATE = 2.4e6
_HYDROGEN = 1420.405752e6
_CENTER = 1420.1e6
_LINE_WIDTH = 40e3
_FFT_SIZE, _M, _ESTIMATES = 512, 128, 120


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seed", type=int, default=1, help="of the simulation (default: 1)")
    parser.add_argument(
        "--overwrite",
        action="store_true",
        help="replace gsk_demo.h5 and gsk_demo.png, instead of numbering new ones",
    )


def _output_names(overwrite: bool) -> tuple[Path, Path]:
    def is_taken(result: Path) -> bool:
        return not overwrite and (result.exists() or result.with_suffix(".png").exists())

    result = fresh_name(Path("gsk_demo.h5"), is_taken)
    return result, result.with_suffix(".png")


def _simulate(result: Path, seed: int, overwrite: bool) -> None:
    sky = rfi_simulator(
        _RATE,
        list(KINDS),
        level=12,
        line_offset=_HYDROGEN - _CENTER,
        line_width=_LINE_WIDTH,
        fft_size=_FFT_SIZE,
        center_freq=_CENTER,
        seed=seed,
    )
    flagger = rfi_flagger(_FFT_SIZE, _M, settle=0)
    settings = {"source": "simulated sky", "seed": seed, "start_time": None}
    sink = file_sink(_FFT_SIZE, result, overwrite=overwrite, settings=settings)
    failures: list[Exception] = []
    sink.on_failure = failures.append
    graph = gr.top_block("gr_gsk demo")
    graph.connect(sky, blocks.head(gr.sizeof_gr_complex, _FFT_SIZE * _M * _ESTIMATES), flagger)
    for port in range(4):
        graph.connect((flagger, port), (sink, port))
    graph.run()
    if failures:
        raise failures[0]


def run(args: argparse.Namespace) -> None:
    result_path, figure_path = _output_names(args.overwrite)
    check_output(result_path, args.overwrite)
    check_output(figure_path, args.overwrite)
    print(f"Simulating the hydrogen line under {len(KINDS)} kinds of interference...", flush=True)
    _simulate(result_path, args.seed, args.overwrite)
    results = ResultSet([result_path])
    print(describe(summarise(results)))

    result = load(result_path)
    line = np.abs(result.frequency - _HYDROGEN) < _LINE_WIDTH / 2
    height = np.nanmean(result.spectrum[line]) / np.nanmedian(result.spectrum)
    print(
        f"The line at {format_hz(_HYDROGEN)} was simulated at 2 times the noise floor, and stands "
        f"at {height:.2f} times in the clean spectrum."
    )
    draw_report(results, figure_path, overwrite=args.overwrite)
    print(f"Wrote {result_path} and {figure_path}")
