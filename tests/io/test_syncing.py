"""What is written reaches the disk, and a slow disk holds nothing up."""

import errno
import os
import queue
import threading
from pathlib import Path

import numpy as np
import pytest
from gnuradio.gsk import io
from gnuradio.gsk.files import syncing
from gnuradio.gsk.files.output import replacing

SETTINGS = {"M": 64, "N": 1, "d": 1.0, "pfa": 0.001}


@pytest.fixture
def synced(monkeypatch):
    """A queue of what each fsync was of: its path, and the estimates that it then had."""
    seen = queue.Queue()

    def fsync(descriptor):
        path = Path(f"/proc/self/fd/{descriptor}").readlink()
        seen.put((path, io.load(path).estimates if path.suffix == ".h5" else None))

    monkeypatch.setattr(os, "fsync", fsync)
    return seen


def append(writer, *times):
    cells = np.ones((len(times), 2))
    writer.append(times, cells, cells, 0 * cells)


def test_a_quiet_stream_is_synced_unasked(tmp_path, synced, monkeypatch):
    monkeypatch.setattr(syncing, "SYNC_SECONDS", 0.01)
    with io.ResultWriter(tmp_path / "r.h5", [1, 2], SETTINGS) as writer:
        while synced.get(timeout=60)[0] != tmp_path:
            pass
        append(writer, 0, 1)
        while synced.get(timeout=60) != (tmp_path / "r.h5", 2):
            pass


def test_rotation_and_close_sync_the_files_and_the_folder(tmp_path, synced, monkeypatch):
    monkeypatch.setattr(syncing, "SYNC_SECONDS", 1000)
    with io.ResultWriter(tmp_path / "r.h5", [1, 2], SETTINGS, rotate_seconds=2) as writer:
        while synced.get(timeout=60)[0] != tmp_path:
            pass
        append(writer, 0, 1, 2)
        at_rotation = [synced.get(timeout=60) for _ in range(3)]
        assert at_rotation[::2] == [(tmp_path / "r.h5", 2), (tmp_path, None)]
        append(writer, 3)
    assert [*synced.queue] == [(tmp_path / "r_0001.h5", 2)]


def test_a_slow_disk_does_not_hold_up_the_writer(tmp_path, monkeypatch):
    disk, waited = threading.Event(), []
    monkeypatch.setattr(os, "fsync", lambda _: waited.append(disk.wait(60)))
    with io.ResultWriter(tmp_path / "r.h5", [1, 2], SETTINGS, rotate_seconds=2) as writer:
        append(writer, *range(6))
        writer.flush()
        assert (len(writer.paths), waited) == (3, [])
        disk.set()


def test_a_sync_that_fails_is_reported(tmp_path, monkeypatch):
    def fsync(_):
        raise OSError(errno.EIO, "Input/output error")

    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.raises(OSError, match="Input/output error"):
        io.ResultWriter(tmp_path / "r.h5", [1, 2], SETTINGS).close()


def test_an_export_is_synced_before_it_gets_its_name(tmp_path, synced):
    with replacing(tmp_path / "out.csv") as scratch:
        scratch.write_text("x")
    assert [path for path, _ in synced.queue] == [scratch, tmp_path]


def test_the_docs_state_the_interval():
    page = Path(__file__).parents[2] / "docs/results.md"
    assert f"syncs to the disk every {syncing.SYNC_SECONDS:g} seconds" in page.read_text()
