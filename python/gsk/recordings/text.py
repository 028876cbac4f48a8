"""The one place where text is decoded, however Windows or a spreadsheet saved it."""

import codecs
import csv
import io
import math
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from ..errors import InputError
from .input import Input

MAX_LINE = 1 << 25
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What C libraries and spreadsheets print for a value that is no number. Excel takes -inf for a
# formula, and saves #NAME?.
_LOST = re.compile(r"|[+-]?(nan(\(\w*\))?|1[.,]#\w*|∞)|=?-inf|#[\w/]+[?!]?|n/?a|null|none|-", re.I)
DATA_LINE = re.compile(r"[\s\"',;]*\d[-+\d.,eE]*[\"']?(?:[\s;,|]|$)")
_TIDY = str.maketrans({"\N{MINUS SIGN}": "-", "\N{NO-BREAK SPACE}": " ", "\ufeff": "", "\x1a": ""})


def detect_encoding(head: bytes) -> str:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    pairs = len(head) // 2
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > 0.6 * pairs and min(even, odd) < 0.1 * pairs:
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8-sig"


def decode(data: bytes) -> str:
    return data.decode(detect_encoding(data[:4096]), errors="replace")


def first_text(file: Input) -> str:
    """Return the start of a file as text, by which to tell its format."""
    return decode(file.head[:8192]).replace("\r", "\n")


@contextmanager
def open_text(file: Input) -> Iterator[Iterator[tuple[int, str]]]:
    """Give the numbered lines of a file or pipe. Only a last, unfinished one lacks its "\\n"."""
    encoding = detect_encoding(file.head[:4096])
    # Numbers are ASCII in every code page, so a title in an unknown one does no harm.
    with io.TextIOWrapper(file.open(), encoding, errors="replace") as text:

        def lines() -> Iterator[tuple[int, str]]:
            for number, line in enumerate(iter(lambda: text.readline(MAX_LINE), ""), 1):
                if len(line) == MAX_LINE:
                    raise InputError(
                        f"{file}, line {number} is beyond the limit of {MAX_LINE:,} characters: "
                        "check --format"
                    )
                yield number, (line if line.isascii() else line.translate(_TIDY)).strip("\0\x1a")

        yield lines()


def parse_number(cell: str, where: str) -> float:
    """Return the number in a cell, which may have a decimal comma; NaN if it marks a loss."""
    text = cell.strip(" \t\n\"'")
    try:
        return float(text.replace(",", "."))
    except ValueError:
        if _LOST.fullmatch(text):
            return math.nan
        raise InputError(
            f"{where}: {text[:40]!r} is not a number; correct or delete that line, and save "
            "numbers without thousands separators or units"
        ) from None


def parse_numbers(cells: Sequence[str], where: str) -> np.ndarray:
    try:
        return np.array(list(map(float, cells)))
    except ValueError:
        return np.array([parse_number(cell, where) for cell in cells])


def split_cells(line: str) -> list[str]:
    """Split a row at its delimiter, and drop the empty cells that a spreadsheet pads it with."""
    line = line.rstrip(" \t\n,;|")
    delimiter = next((mark for mark in ";\t|," if mark in line), None)
    if delimiter and '"' in line:
        try:
            return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            pass  # a stray quote, which parse_number will name
    return line.split(delimiter) if delimiter else re.split(" +", line)


def split_columns(line: str, count: int) -> list[str]:
    """Split a row of `count` numbers that were written with spaces between them."""
    text = line.strip().lstrip(",;")
    parts = text.replace('"', "").rstrip(",;").split()
    if len(parts) != count or ";" in text or parts[0].endswith(","):
        return split_cells(text)
    return parts


def looks_cut(cell: str, neighbours: Sequence[str]) -> bool:
    """Whether a file's last number, which no newline follows, has fewer digits than its like."""

    def tail(text: str) -> tuple[bool, int]:
        mantissa, e, exponent = text.strip().lower().partition("e")
        return bool(e), len(exponent) if e else len(mantissa.replace(",", ".").partition(".")[2])

    tails = [tail(text) for text in neighbours if re.search(r"\d", text)]
    return bool(tails) and not re.search("nan|inf", cell, re.I) and tail(cell) < min(tails)


def read_settings(file: Input, keys: Sequence[str]) -> dict[str, float]:
    """Return the numbers that lines of key=value give for these keys, in lower case."""
    values = {}
    with open_text(file) as lines:
        for number, line in lines:
            match = re.fullmatch(r"\W*(\w+)\s*=\s*(.*?)[\s\";,]*(?:#.*\s*)?", line[:1000])
            if match and match[1].lower() in keys and match[2]:
                if re.fullmatch(r"[1-9]\d{0,2},\d{3}", match[2]):
                    raise InputError(f"{file}, line {number}: write {match[2]!r} without a comma")
                values[match[1].lower()] = parse_number(match[2], f"{file}, line {number}")
    return values
