"""The error and the warning that speak to the user."""


class InputError(ValueError):
    """A file or setting that cannot be used. The message names the cause and the remedy."""


class DataWarning(UserWarning):
    """Something about the data that the user should know; the run goes on."""
