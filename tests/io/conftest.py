import os
import threading
import time
import warnings
from types import SimpleNamespace

import numpy as np
import pytest
from gnuradio.gsk import io
from gnuradio.gsk.errors import DataWarning


@pytest.fixture(scope="session")
def read():
    """Return a function that reads a whole recording, and collects its warnings as one text."""

    def read_all(path, **options):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("error")
            warnings.simplefilter("always", DataWarning)
            recording = io.open_recording(path, **options)
            chunks = list(recording.chunks())
        found = SimpleNamespace(**vars(recording), recording=recording, chunks=chunks)
        found.inputs = recording.inputs
        found.warnings = "\n".join(str(warning.message) for warning in caught)
        if isinstance(recording, io.Samples):
            found.data = np.concatenate([chunk.data for chunk in chunks])
            found.samples = io.to_float(found.data, recording.sample_type)
        else:
            found.power = np.concatenate([chunk.power for chunk in chunks])
            found.time = np.concatenate([chunk.time for chunk in chunks])
        return found

    return read_all


@pytest.fixture
def pipe_of(tmp_path):
    """Return a function that makes a named pipe with these bytes in it."""

    def make(content):
        os.mkfifo(tmp_path / "fifo")
        threading.Thread(
            target=(tmp_path / "fifo").write_bytes, args=[content], daemon=True
        ).start()
        return tmp_path / "fifo"

    return make


@pytest.fixture
def in_berlin(monkeypatch):
    """Local time is then an hour ahead of UTC in winter, wherever the tests run."""
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3")
        time.tzset()
        yield
    time.tzset()


@pytest.fixture
def rng():
    return np.random.default_rng(6)
