"""Write gr_gsk's man page from its own parser: man_page.py FILE.gz"""

import argparse
import gzip
import sys
from collections.abc import Iterator
from pathlib import Path

from gnuradio.gsk.cli.__main__ import build_parser
from gnuradio.gsk.installation import this_build

ENDING = r""".SH ENVIRONMENT
.TP
.B GSK_SIMD
The SIMD path to use instead of the fastest. \fBgr_gsk doctor\fR lists the choices.
.SH EXIT STATUS
0 on success, 1 after an error or when \fBdoctor\fR finds a fault, 2 for a wrong command line.
.SH SEE ALSO
.BR gnuradio\-companion (1)
"""


def escape(text: str) -> str:
    """Return one line of roff that prints as the text."""
    text = " ".join(text.split()).replace("\\", r"\e").replace("-", r"\-")
    return r"\&" + "".join(c if c.isascii() else rf"\[u{ord(c):04X}]" for c in text)


def describe(name: str, parser: argparse.ArgumentParser) -> Iterator[str]:
    formatter = parser._get_formatter()
    yield f".SH {name.upper()}"
    yield escape(parser.format_usage().removeprefix("usage:"))
    for paragraph in filter(None, (parser.description, parser.epilog)):
        yield ".PP"
        yield escape(paragraph[0].upper() + paragraph[1:].rstrip(".") + ".")
    for group in parser._action_groups:
        actions = [
            action
            for action in group._group_actions
            if action.dest != "help" and action.help != argparse.SUPPRESS
        ]
        if actions:
            yield f".SS {escape((group.title or 'options').capitalize())}"
        for action in actions:
            yield ".TP"
            yield rf"\fB{escape(formatter._format_action_invocation(action))}\fR"
            yield escape(formatter._expand_help(action) if action.help else "")


def man_page() -> str:
    parser = build_parser()
    [commands] = [a for a in parser._actions if isinstance(a, argparse._SubParsersAction)]
    lines = [
        f'.TH GR_GSK 1 "" "gr-gsk {this_build().version}" "User Commands"',
        ".nh\n.ad l\n.SH NAME",
        rf"gr_gsk \- {(parser.description or '').rstrip('.')}",
        ".SH SYNOPSIS",
        r"\fBgr_gsk\fR \fICOMMAND\fR [\fIARGUMENTS\fR]",
    ]
    for name, command in commands.choices.items():
        lines += [".TP", f".B {name}", escape(command.description)]
    for name, command in commands.choices.items():
        lines += describe(name, command)
    return "\n".join([*lines, ENDING])


if __name__ == "__main__":
    page = Path(sys.argv[1])
    page.parent.mkdir(parents=True, exist_ok=True)
    page.write_bytes(gzip.compress(man_page().encode(), mtime=0))
