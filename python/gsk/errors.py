"""The error and the warning that speak to the user."""

import warnings


class InputError(ValueError):
    """A file or setting that cannot be used. The message names the cause and the remedy."""


class DataWarning(UserWarning):
    """Something about the data that the user should know; the run goes on."""


def printable(text: object) -> str:
    """Return text with control characters and the stray bytes of a file name spelled out."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in str(text))


def warn(text: str) -> None:
    warnings.warn(text, DataWarning, stacklevel=2)
