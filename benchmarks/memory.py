"""Holds the memory that `gr_gsk` expects to need against what it then takes.

usage: build/run-python benchmarks/memory.py [WORD]     only the jobs that have this word
"""

import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

SAMPLES = "flag x.cu8 --rate 200M"
SPECTRA = "flag x.f32 --format f32 -N 1000"
# The command, its channels and M, and the estimates in its input.
JOBS = [
    (SAMPLES, 1024, 128, 100),
    (SAMPLES, 262144, 128, 2),
    (SAMPLES, 32768, 128, 40),
    (SAMPLES, 65536, 16, 80),
    (SAMPLES, 16384, 2, 400),
    (f"{SAMPLES} --cleaned c.cu8", 16384, 128, 40),
    (f"{SAMPLES} --plain --cleaned c.cu8", 524288, 8, 6),
    ("flag x.f32 --format rf32 --rate 200M", 131072, 16, 8),
    ("flag x.f32 --format rf32 --rate 200M --plain", 131072, 16, 8),
    (f"{SAMPLES} --plain", 1048576, 8, 6),
    ("report r.h5", 0, 0, 0),
    ("report r.h5 -o r.png", 0, 0, 0),
    (SPECTRA, 32768, 128, 36),
    (SPECTRA, 65536, 16, 80),
    (f"{SPECTRA} --plain", 1048576, 8, 6),
    ("monitor x.cu8 --rate 200M --speed 0 --headless", 65536, 16, 80),
    ("monitor x.cu8 --rate 200M --speed 0", 65536, 16, 80),
]


def status(*names: str) -> np.ndarray:
    lines = dict(line.split(":") for line in Path("/proc/self/status").read_text().splitlines())
    return np.array([1024 * int(lines[name].split()[0]) for name in names])


def measure(arguments: list[str]) -> None:
    """Run one job in this process, and print megabytes from the moment of its check."""
    from gnuradio.gsk.cli.__main__ import main
    from gnuradio.gsk.pipeline import needs

    seen = []
    needs._refuse_excess = lambda job, need, *_: seen.extend([need, status("VmRSS", "VmSize")])
    table, sys.stdout = sys.stdout, sys.stderr
    code = main(arguments)
    need, before = seen
    resident, mapped = status("VmHWM", "VmPeak") - before
    cells = (f"{size / 1e6:,.0f}" for size in (need.resident, resident, sum(need), mapped))
    print(*cells, sep=" | ", end=" | failed\n" if code else " |\n", file=table)


def write_input(command: str, cells: int) -> None:
    noise = np.random.default_rng(1).standard_normal(1 << 24, "f4")
    if "x.cu8" in command:
        np.resize((128 + 20 * noise).astype("u1"), 2 * cells).tofile("x.cu8")
    elif "x.f32" in command:
        np.resize(1 + noise[1:] / 1000**0.5, cells).tofile("x.f32")


def main(word: str = "") -> None:
    # A limit that is never reached, so that addresses are saved as they are under a real one.
    resource.setrlimit(resource.RLIMIT_AS, (1 << 40, resource.getrlimit(resource.RLIMIT_AS)[1]))
    os.environ.update(QT_QPA_PLATFORM="offscreen", OPENBLAS_NUM_THREADS="1")
    script = Path(__file__).resolve()
    print("| Job | Estimates | Resident: expected | taken | Mapped: expected | taken |")
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for command, channels, M, estimates in JOBS:
            job = command + f" --channels {channels} -M {M}" * bool(channels)
            if word in job:
                write_input(command, channels * M * estimates)
                print(f"| `{job}` | {estimates or ''} |", end=" ", flush=True)
                more = ["-o", "r.h5"] * bool(channels) + ["--seconds", "1"] * ("monitor" in job)
                arguments = [sys.executable, script, "--job", *job.split(), *more, "--overwrite"]
                subprocess.run(arguments, stderr=subprocess.DEVNULL, check=False)


if __name__ == "__main__":
    measure(sys.argv[2:]) if sys.argv[1:2] == ["--job"] else main(*sys.argv[1:])
