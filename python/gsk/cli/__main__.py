"""Parse the command line, run a subcommand, and turn mistakes into plain messages."""

import argparse
import os
import re
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Any

from ..errors import printable
from ..memory import save_addresses
from ..messages import describe_mistake, is_mistake, plain_warnings

# Each module has add_arguments(parser) and run(args). Only the chosen one is imported.
SUBCOMMANDS = {
    "flag": "flag a recording, or many, and write a result file for each",
    "demo": "simulate a sky with interference, flag it and draw the result",
    "thresholds": "print each method's SK limits and their true false-alarm rates",
    "report": "draw a result file, or export its spectrum and events",
    "monitor": "watch interference live, from a receiver, a recording or the simulator",
    "doctor": "check the installation, and print the remedy for each fault",
}


class _Version(argparse.Action):
    """Reads the build's record only when asked, so that no other command waits for it."""

    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        from ..installation import this_build

        print(f"gr_gsk {this_build().version}")
        parser.exit()


def build_parser(chosen: Sequence[str] = tuple(SUBCOMMANDS)) -> argparse.ArgumentParser:
    """Return the parser, with the arguments of the chosen subcommands filled in."""
    parser = argparse.ArgumentParser(
        prog="gr_gsk",
        description="Find and remove radio interference with Generalized Spectral Kurtosis.",
        epilog="Spectral kurtosis (SK) measures how a channel's power fluctuates over M spectra, "
        "which make one estimate. Noise gives 1. The manual's glossary has the other terms.",
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="print the version, and stop")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in SUBCOMMANDS.items():
        # Without abbreviations, a new option can never break an existing script.
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        # argparse would take a value such as -2.4M or -1e3 for an option.
        command._negative_number_matcher = re.compile(r"-\.?\d")
        if name in chosen:
            module = import_module(f".{name}", __package__)
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser


def _show_warning(text: str) -> None:
    from .printing import say  # the doctor must start without any library

    say(f"warning: {text}")


def main(argv: Sequence[str] | None = None) -> int:
    argv = list(sys.argv[1:] if argv is None else argv)
    save_addresses()
    with plain_warnings(_show_warning):
        try:
            args = build_parser(argv[:1]).parse_args(argv)
            return args.run(args) or 0
        except BrokenPipeError:
            # The reader of our output, such as `head`, has left; so that the exit is quiet too:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 141
        except Exception as error:
            if not is_mistake(error):
                raise
            print(f"gr_gsk: error: {printable(describe_mistake(error))}", file=sys.stderr)
            return 1
        except KeyboardInterrupt:
            return 130


if __name__ == "__main__":
    sys.exit(main())
