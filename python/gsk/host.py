"""What differs between the systems that gr-gsk runs on. Needs only the standard library."""

import errno
import os
import sys
from pathlib import Path

_CONDA_NAMES = {"python3-pyqt5": "pyqt", "python3-matplotlib": "matplotlib-base"}


def is_conda() -> bool:
    return Path(sys.base_prefix, "conda-meta").is_dir()


def install_command(*packages: str, again: bool = False) -> str:
    """Return the command that gives this Python the packages that Debian calls so."""
    if is_conda():
        names = [_CONDA_NAMES.get(name, name.removeprefix("python3-")) for name in packages]
        force = ["--force-reinstall"] if again else []
        return " ".join(["conda install -c conda-forge", *force, *names])
    return " ".join(["sudo apt install", *(["--reinstall"] if again else []), *packages])


def has_desktop() -> bool:
    """macOS names its display in no variable."""
    return sys.platform == "darwin" or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY")))


def allocate(descriptor: int, start: int, size: int) -> None:
    """Take disk space for these bytes of a file, and change none that it has."""
    if hasattr(os, "posix_fallocate"):
        try:
            return os.posix_fallocate(descriptor, start, size)
        except OSError as error:
            if error.errno not in (errno.EOPNOTSUPP, errno.EINVAL):
                raise
    # macOS lacks the call, and some file systems refuse it.
    end = os.fstat(descriptor).st_size
    while end < start + size:
        end += os.pwrite(descriptor, bytes(min(start + size - end, 1 << 20)), end)
    return None
