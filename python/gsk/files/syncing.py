"""Gets what was written onto the disk itself, where a power cut cannot take it."""

import errno
import os
import threading
from pathlib import Path

SYNC_SECONDS = 5.0
_MAX_WAITING = 64  # files, each of which holds a descriptor


def sync(descriptor: int) -> None:
    try:
        os.fsync(descriptor)
    except OSError as error:
        # Some network and FUSE file systems cannot.
        if error.errno not in (errno.EINVAL, errno.ENOTSUP, errno.ENOSYS):
            raise


def sync_path(path: Path) -> None:
    """Sync a file, or the names in a folder."""
    try:
        descriptor = os.open(path, os.O_RDONLY)
    except PermissionError:
        return
    try:
        sync(descriptor)
    finally:
        os.close(descriptor)


class Syncer:
    """Syncs the files of a run on a thread of its own, as an SD card can take seconds over it.

    A file is synced at once when it is new, with its folder, and when the next replaces it. In
    between it is synced every SYNC_SECONDS, if it has changed.
    """

    def __init__(self) -> None:
        self._state = threading.Condition()
        self._current: int | None = None
        self._finished: list[int] = []
        self._folders: set[Path] = set()
        self._changed = self._closing = False
        self._error: OSError | None = None
        self._thread = threading.Thread(target=self._run, name="gsk syncer", daemon=True)
        self._thread.start()

    def follow(self, descriptor: int, folder: Path) -> None:
        """Take over the descriptor of a new file. The one before has had its last write."""
        with self._state:
            self._state.wait_for(lambda: len(self._finished) < _MAX_WAITING)
            self._retire()
            self._current, self._changed = descriptor, True
            self._folders.add(folder)
            self._state.notify_all()

    def _retire(self) -> None:
        if self._current is not None:
            self._finished.append(self._current)
        self._current = None

    def note(self, changed: bool) -> None:
        """Say whether the file was written to. An earlier sync that failed is raised here."""
        with self._state:
            self._changed |= changed
            if self._error:
                raise self._error

    def close(self) -> None:
        """Return once everything is on the disk."""
        with self._state:
            self._retire()
            self._closing = True
            self._state.notify_all()
        self._thread.join()
        self.note(False)

    def _run(self) -> None:
        last = False
        while not last:
            with self._state:
                self._state.wait_for(lambda: self._folders or self._closing, SYNC_SECONDS)
                current = [self._current] if self._changed and self._current is not None else []
                finished, folders, last = self._finished, self._folders, self._closing
                self._finished, self._folders, self._changed = [], set(), False
                self._state.notify_all()
            try:
                for descriptor in finished + current:
                    sync(descriptor)
                for folder in folders:
                    sync_path(folder)
            except OSError as error:
                self._error = self._error or error
            for descriptor in finished:
                try:
                    os.close(descriptor)
                except OSError as error:
                    self._error = self._error or error
