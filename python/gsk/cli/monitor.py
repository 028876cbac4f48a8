"""gr_gsk monitor: watch interference live, from a receiver, a recording or the simulator."""

import argparse
import time
from contextlib import ExitStack, closing

from ..detect.settings import DETECTION
from ..errors import InputError, listening, printable
from ..files.output import check_place
from ..pipeline.exports import OUTPUT, check_names
from ..pipeline.idle_options import warn_of_idle_ranges
from ..pipeline.options import RECORDING
from ..receivers import devices
from ..receivers.options import LiveOptions, parse_centre_or_sweep
from ..receivers.sweep.hops import SweepRange
from ..results.recorder import Recorder
from ..results.summary import summarise
from ..units import parse_address
from .options import add_declared, chosen, explaining
from .printing import open_results, print_summary, say
from .signals import catch_signals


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
    freq = {
        "type": explaining(parse_centre_or_sweep),
        "metavar": "HZ|LOW:HIGH",
        "help": "centre frequency, such as 1420.405MHz, or a range to sweep, such as 88M:108M, or "
        "88M:108M:10k with a channel width",
    }
    settle = {
        "help": "samples to skip at the start, and after each retune or gap (default: for a "
        "receiver, 0.1 or what covers its buffers, and less in a sweep; else 0)"
    }
    keep = {
        "help": "what is left unflagged: spectral lines (the default), wide pulses too, or nothing "
        "(the default of a sweep)"
    }
    add_declared(parser.add_argument_group(RECORDING), LiveOptions, freq=freq, settle=settle)
    add_declared(parser.add_argument_group(DETECTION), LiveOptions, keep=keep)
    add = (output := parser.add_argument_group(OUTPUT)).add_argument
    add("--headless", action="store_true", help="no window: a status line, and a result file")
    add(
        "--serve",
        type=explaining(parse_address),
        metavar="[HOST:]PORT",
        help="also show it in browsers, which needs no display; 0.0.0.0:8000 lets other "
        "computers in",
    )
    add(
        "-o",
        "--output",
        metavar="OUT.h5",
        help="write a result file (default with --headless: gsk_DATE_TIME.h5, in UTC)",
    )
    add_declared(output, LiveOptions)


def live_options(args: argparse.Namespace) -> LiveOptions:
    more = {"input": args.input, "simulate": args.simulate, "device": args.device}
    if isinstance(args.freq, SweepRange):
        # Plain SK knows of no floor.
        keep = args.keep or (None if args.plain else "nothing")
        more.update(sweep=args.freq, freq=None, keep=keep)
    return chosen(LiveOptions, args, **more)


def run(args: argparse.Namespace) -> None:
    if args.list_devices:
        found = [devices.describe(device) for device in devices.find_receivers({})]
        print("\n".join(map(printable, found)) or devices.NONE_FOUND)
        return
    if args.headless and args.output is None:
        args.output = time.strftime("gsk_%Y%m%d_%H%M%S.h5", time.gmtime())
    options = live_options(args)
    if options.rotate_seconds and args.output is None:
        raise InputError("--rotate-seconds needs a result file: give -o")
    with ExitStack() as undo:
        recorder = None
        if args.output is not None:
            recorder = Recorder(check_place(args.output), options.overwrite, options.rotate_seconds)
            undo.enter_context(closing(recorder)).reserve()
        _watch(args, options, recorder)


def _watch(args: argparse.Namespace, options: LiveOptions, recorder: Recorder | None) -> None:
    from ..live import desktop
    from ..live.session import Session, open_feed
    from . import headless

    with listening() as said, ExitStack() as undo:
        server = None
        if args.serve is not None:
            from ..display.web.server import LiveServer

            server = undo.enter_context(LiveServer(*args.serve))
        source = open_feed(options, recorder is not None)
        warn_of_idle_ranges(source.axes(), options)
        if recorder:
            check_names([], options.overwrite, source.plan.recording.files, args.output)
        session = Session(source, options, said, recorder, bool(server) or not args.headless)
        if session.sweeper:
            print(session.sweeper.describe(), flush=True)
        if server:
            print(printable(server.describe()), flush=True)
        catch_signals(undo, session.interrupt)
        has_window = not args.headless and (server is None or desktop.has_display())
        (desktop if has_window else headless).watch(session, server)
    if session.sweeper:
        print(f"Hopping:  {session.sweeper.pace.describe()}")
    if recorder and recorder.paths:
        print_summary(summarise(open_results(recorder.paths)))
    elif recorder:
        say("nothing was written, as not one whole estimate arrived")
    if session.failures:
        raise session.failures[0]
