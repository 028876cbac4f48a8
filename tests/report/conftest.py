import numpy as np
import pytest
from gnuradio import gsk
from gnuradio.gsk import io

M, PFA = 64, 0.0013499


@pytest.fixture(scope="session")
def scene():
    """Return a function that makes (power, sk, flags) of noise, with any of three sources.

    The carrier is 20 dB over the noise in channel 40, for estimates 10 to 59. The burst is in
    channels 90 to 92 of estimate 30. The impulse covers every channel of estimate 45.
    """

    def make(estimates=80, channels=128, sources=("carrier", "burst", "impulse")):
        rng = np.random.default_rng(3)
        x = rng.standard_exponential((estimates, M, channels))
        if "carrier" in sources:
            noise = rng.normal(0, 0.5**0.5, (50, M, 2)).view(complex)[..., 0]
            x[10:60, :, 40] = np.abs(noise + 99**0.5) ** 2
        if "burst" in sources:
            x[30, 5, 90:93] += 9 * M
        if "impulse" in sources:
            x[45, 7] += 3 * M
        sk = gsk.estimate(x.sum(axis=1), (x * x).sum(axis=1), M)
        lower, upper = gsk.thresholds(M, pfa=PFA)
        return x.mean(axis=1), sk, ((sk < lower) + 2 * (sk > upper)).astype(np.uint8)

    return make


@pytest.fixture
def write(tmp_path, scene):
    """Return a function that writes the scene at 1 kHz a channel and 0.064 s an estimate."""

    def write_result(
        cells=None, centres=(100e6,), time=None, warning=None, name="r.h5", rotate=0, **settings
    ):
        cells = scene() if cells is None else cells
        count, channels = cells[0].shape
        offsets = 1e3 * (np.arange(channels) - channels // 2)
        settings = {"M": M, "N": 1, "d": 1.0, "pfa": PFA, "estimate_seconds": 0.064, **settings}
        time = 0.064 * np.arange(count) if time is None else time
        with io.ResultWriter(
            tmp_path / name, centres[0] + offsets, settings, rotate_seconds=rotate
        ) as writer:
            parts = np.array_split(np.arange(count), len(centres))
            for centre, rows in zip(centres, parts, strict=True):
                writer.retune(centre + offsets)
                writer.append(time[rows], *(array[rows] for array in cells))
            if warning:
                writer.warn(warning)
        return writer.paths if rotate else tmp_path / name

    return write_result
