"""Gives the parser the options that the library has declared, and takes their values back."""

import argparse
from collections.abc import Callable
from typing import Any, TypeVar

from ..options import declared, spelled

Value = TypeVar("Value")


def explaining(parse: Callable[[str], Value]) -> Callable[[str], Value]:
    """argparse would replace the parser's message with "invalid value"."""

    def explained(text: str) -> Value:
        try:
            return parse(text)
        except ValueError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return explained


def add_declared(group: Any, kind: type, **changes: dict[str, Any]) -> None:
    """Add the options that belong under this group's title. `changes` alter some, by name."""
    for name, field in declared(kind).items():
        if field.metadata["group"] != group.title:
            continue
        about = {**field.metadata["about"], "type": explaining(field.metadata["parse"])}
        if field.default is False:
            about = {"action": "store_true", "help": about["help"]}
        elif field.default == ():
            about["action"] = "extend"
        group.add_argument(spelled(name), **about | changes.get(name, {}))


def chosen(kind: type[Value], args: argparse.Namespace, **more: Any) -> Value:
    given = {name: getattr(args, name) for name in declared(kind)} | more
    return kind(**{name: value for name, value in given.items() if value is not None})
