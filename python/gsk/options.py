"""Declares an option once, as a field of a dataclass, for Python and for the command alike."""

from collections.abc import Callable, Mapping
from dataclasses import Field, field, fields
from typing import Any, TypeVar

from .errors import InputError

Kind = TypeVar("Kind")


def option(
    default: Any,
    group: str,
    help: str,
    metavar: str | None = None,
    parse: Callable[[str], Any] = str,
    **more: Any,
) -> Any:
    """Return a field. `parse` reads it from text, and `more` goes to the command's parser.

    One whose default is False is a switch, and one whose default is () may be repeated.
    """
    about = {"help": help, "metavar": metavar, **more}
    return field(default=default, metadata={"group": group, "parse": parse, "about": about})


def declared(kind: Any) -> dict[str, "Field[Any]"]:
    """Return the options of a dataclass by name, with M, N and d first."""
    ordered = sorted(fields(kind), key=lambda one: len(one.name) > 1)
    return {one.name: one for one in ordered if one.metadata}


def spelled(name: str) -> str:
    """Return an option as the command takes it."""
    return f"-{name}" if len(name) == 1 else f"--{name.replace('_', '-')}"


def from_keywords(kind: type[Kind], keywords: Mapping[str, Any]) -> Kind:
    """Each value may also be text, as it would be typed to the command."""
    known, values = declared(kind), dict(keywords)
    for name, value in keywords.items():
        if name not in known:
            raise TypeError(f"there is no option {name!r}: choose from {', '.join(known)}")
        try:
            if isinstance(value, str):
                values[name] = known[name].metadata["parse"](value)
        except ValueError as error:
            raise InputError(f"{name}: {error}") from None
        if known[name].default is False and value not in (False, True):
            raise InputError(f"{name} must be True or False, not {value!r}")
    return kind(**values)


def number(text: str) -> int | float:
    """Parse 128 or 1e6. A refusal then quotes the value much as it was typed."""
    try:
        return int(text) if text.strip().lstrip("+-").isdecimal() else float(text)
    except ValueError:
        raise ValueError(f"{text!r} is not a number: write it like 128 or 1e-6") from None
