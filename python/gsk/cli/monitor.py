"""gr_gsk monitor: watch interference live, from a receiver, a recording or the simulator."""

import argparse
import sys
import time
from contextlib import ExitStack, nullcontext

from .. import io
from ..errors import InputError, printable
from ..files.output import reserve
from ..pipeline.idle_options import warn_of_idle_ranges
from ..pipeline.reading import Reading
from ..stats.parameters import check_positive
from . import options
from .closing import open_results, print_summary

_OF_A_RECEIVER = "agc", "antenna", "bias-tee", "ppm", "direct-sampling"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    which = parser.add_argument_group("the source (default: the first SoapySDR receiver)")
    add = which.add_mutually_exclusive_group().add_argument
    add("input", nargs="?", metavar="INPUT", help="a recording, or - for a pipe")
    add(
        "--device",
        metavar="ARGS",
        help="a SoapySDR receiver, such as driver=rtlsdr,serial=00000002",
    )
    add("--simulate", action="store_true", help="a simulated sky with interference")
    add("--list-devices", action="store_true", help="list the receivers, and stop")

    add = options.add_receiver_options(parser, sweeps=True).add_argument
    add(
        "--gain",
        type=options.gain,
        metavar="DB|NAME=DB,...",
        help="a receiver's gain, overall or by stage; higher is more (default: a safe one)",
    )
    add("--agc", action="store_true", help="turn a receiver's AGC on, which harms the statistics")
    add(
        "--antenna",
        metavar="NAME",
        help="the antenna socket to use, on a receiver that has several",
    )
    add("--bias-tee", action="store_true", help="power an amplifier through the antenna socket")
    add("--ppm", type=float, help="how fast the receiver's crystal runs, in parts a million")
    add(
        "--direct-sampling",
        nargs="?",
        choices=("i", "q"),
        const="q",
        type=str.lower,
        help="take an RTL-SDR below 28.8 MHz, by this input of its ADC (default: q)",
    )
    add(
        "--settle",
        type=float,
        metavar="SECONDS",
        help="samples to skip at the start, and after each retune or gap (default: for a "
        "receiver, 0.1 or what covers its buffers, and less in a sweep; else 0)",
    )
    add(
        "--speed",
        type=float,
        metavar="TIMES",
        help="play a recording or the simulator at this multiple of real time; 0 is flat out",
    )
    options.add_detector_options(parser, sweeps=True)

    add = parser.add_argument_group("output").add_argument
    add("--headless", action="store_true", help="no window: a status line, and a result file")
    add(
        "--serve",
        type=options.address,
        metavar="[HOST:]PORT",
        help="also show it in browsers, which needs no display; 0.0.0.0:8000 lets other "
        "computers in",
    )
    add("--seconds", type=options.seconds, help="stop after this much signal, such as 90 or 8h")
    add(
        "-o",
        "--output",
        metavar="OUT.h5",
        help="write a result file (default with --headless: gsk_DATE_TIME.h5, in UTC)",
    )
    options.add_result_options(add)


def _refuse_misplaced(args: argparse.Namespace) -> None:
    """An option that would do nothing is a mistake that the user should hear of."""
    recording = args.input is not None
    receiver = not recording and not args.simulate
    for name, fits, needs in (
        ("gain", not recording, "a receiver or --simulate"),
        *((name, receiver, "a receiver") for name in _OF_A_RECEIVER),
        ("speed", not receiver, "a recording or --simulate"),
        ("format", recording, "a recording"),
    ):
        value = getattr(args, name.replace("-", "_"))
        if value is not None and value is not False and not fits:
            raise InputError(f"--{name} applies only to {needs}: leave it out")
    if recording and isinstance(args.freq, options.Sweep):
        raise InputError(
            "a recording cannot be retuned, so --freq cannot be a range: give its centre "
            "frequency, or sweep a receiver or --simulate"
        )
    if args.agc and args.gain is not None:
        raise InputError("--agc sets the gain itself: leave out --agc or --gain")
    if args.rotate_seconds and args.output is None:
        raise InputError("--rotate-seconds needs a result file: give -o")


def run(args: argparse.Namespace) -> None:
    from ..blocks.judging import check_number
    from ..receivers import devices

    if args.list_devices:
        found = [devices.describe(device) for device in devices.find_receivers({})]
        print("\n".join(map(printable, found)) or devices.NONE_FOUND)
        return
    if args.headless and args.output is None:
        args.output = time.strftime("gsk_%Y%m%d_%H%M%S.h5", time.gmtime())
    _refuse_misplaced(args)
    if args.seconds is not None:
        check_positive("--seconds", args.seconds)
    check_number("--rotate-seconds", args.rotate_seconds, 0)
    with nullcontext() if args.output is None else reserve(args.output, args.rotate_seconds):
        _watch(args)


def _watch(args: argparse.Namespace) -> None:
    from ..live import desktop
    from ..live.session import Session, open_source
    from . import headless

    with Reading() as reading, ExitStack() as serving:
        server = None
        if args.serve is not None:
            from ..display.web.server import LiveServer

            server = serving.enter_context(LiveServer(*args.serve))
        source = open_source(args)
        warn_of_idle_ranges(source.axes(), args)
        session = Session(source, args, reading.warnings)
        if session.sweeper:
            print(session.sweeper.describe(), flush=True)
        has_window = not args.headless and (server is None or desktop.has_display())
        (desktop if has_window else headless).watch(session, server)
    if session.sweeper:
        print(f"Hopping:  {session.sweeper.pace.describe()}")
    if session.paths:
        print_summary(io.summarise(open_results(session.paths)))
    elif args.output is not None:
        print("gr_gsk: nothing was written, as not one whole estimate arrived", file=sys.stderr)
    if session.failures:
        raise session.failures[0]
