"""Times `gr_gsk flag --cleaned`, from start to exit."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from gnuradio.gsk import io

SAMPLES, PIECE, ROUNDS = 1 << 26, 1 << 22, 3


def write_recording(path: Path, sample_type: str) -> None:
    """Noise and a carrier, so that no frame can be copied as it is."""
    random = np.random.default_rng(1)
    with path.open("wb") as file:
        for first in range(0, SAMPLES, PIECE):
            noise = random.standard_normal(2 * PIECE, np.float32).view(np.complex64)
            carrier = np.exp(0.7j * np.arange(first, first + PIECE))
            io.from_float(0.1 * noise + 0.05 * carrier, sample_type).tofile(file)


def rate(recording: Path) -> float:
    outputs = recording.with_name("out.h5"), recording.with_stem("out")
    command = [sys.executable, "-m", "gnuradio.gsk.cli", "flag", recording, "--rate", "2.4M"]
    os.sync()
    start = time.perf_counter()
    subprocess.run(
        [*command, "-o", outputs[0], "--cleaned", outputs[1]], check=True, stdout=subprocess.DEVNULL
    )
    seconds = time.perf_counter() - start
    for path in outputs:
        path.unlink()
    return SAMPLES / seconds / 1e6


def main() -> None:
    print(f"{SAMPLES / 1e6:.0f} million samples; million samples a second of elapsed time.\n")
    for sample_type in "cu8", "cf32":
        with tempfile.TemporaryDirectory() as folder:
            write_recording(recording := Path(folder, f"in.{sample_type}"), sample_type)
            median = np.median([rate(recording) for _ in range(ROUNDS)])
        print(f"{sample_type}: {median:.1f}", flush=True)


if __name__ == "__main__":
    main()
