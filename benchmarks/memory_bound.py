"""Holds the bound by which `gr_gsk` refuses a job against the memory that jobs really take."""

import json
import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np


class Job(NamedTuple):
    command: str
    channels: int
    M: int
    estimates: int  # in its input
    inputs: int = 1
    then: str = ""  # a second command, which is the one that is measured

    def __str__(self) -> str:
        return self.then or f"{self.command} --channels {self.channels} -M {self.M}"


SAMPLES = "flag x.cu8 --rate 200M"
SPECTRA = "flag x.f32 --format f32 -N 1000"
MONITOR = "monitor x.cu8 --rate 200M --speed 0 --seconds 1"
SWEEP = "monitor --simulate --headless --speed 0 --freq 1000M:1200M --seconds 40"
TESTED_JOBS = [
    Job(SAMPLES, 1024, 128, 100),
    Job(SAMPLES, 16384, 16, 80),
    Job(SAMPLES, 4096, 2, 400),
    Job(f"{SAMPLES} --cleaned c.cu8", 8192, 128, 40),
    Job(SPECTRA, 8192, 128, 36),
    Job("flag x.npy -N 1000", 4096, 16, 80, inputs=4),
    Job(f"{SAMPLES} --plain", 262144, 8, 6, then="report r.h5 -o r.png"),
    Job(f"{MONITOR} --headless", 16384, 16, 80),
]
JOBS = [
    *TESTED_JOBS,
    Job(SAMPLES, 262144, 128, 2),
    Job(SAMPLES, 65536, 16, 80),
    Job(SAMPLES, 8192, 1024, 36),
    Job(f"{SAMPLES} --keep transients", 32768, 128, 40),
    Job(f"{SAMPLES} --plain", 1048576, 8, 6),
    Job(f"{SAMPLES} --plain", 262144, 128, 8),
    Job(f"{SAMPLES} --plain --cleaned c.cu8", 524288, 8, 6),
    Job("flag x.f32 --format rf32 --rate 200M", 131072, 16, 8),
    Job(SPECTRA, 65536, 16, 80),
    Job(f"{SPECTRA} --plain", 1048576, 8, 6),
    Job("flag x.npy -N 1000", 256, 128, 40, inputs=128),
    Job("flag x.npy -N 1000 --plain", 262144, 8, 6, inputs=4),
    Job(f"{MONITOR} --plain --headless", 262144, 8, 40),
    Job(MONITOR, 65536, 16, 80),
    Job(SWEEP, 1024, 16, 0),
]


def status(*names: str) -> np.ndarray:
    lines = dict(line.split(":") for line in Path("/proc/self/status").read_text().splitlines())
    return np.array([1024 * int(lines[name].split()[0]) for name in names])


def measure(arguments: list[str]) -> None:
    """Run one job in this process. Print its bound, and what it took from its check on."""
    from gnuradio.gsk.pipeline import needs

    seen = []
    needs.refuse_excess = lambda job, need, *_: seen.append((need, status("VmRSS", "VmSize")))
    from gnuradio.gsk.cli.__main__ import main

    answer, sys.stdout = sys.stdout, sys.stderr
    if code := main(arguments):
        sys.exit(code)
    need, before = seen[0]
    json.dump([need, *(status("VmHWM", "VmPeak") - before).tolist()], answer)


def write_input(job: Job) -> None:
    noise = np.random.default_rng(1).standard_normal(1 << 24, "f4")
    rows, power = job.M * job.estimates, 1 + noise[1:] / 1000**0.5
    if "x.cu8" in job.command:
        np.resize((128 + 20 * noise).astype("u1"), 2 * rows * job.channels).tofile("x.cu8")
    elif "x.f32" in job.command:
        np.resize(power, rows * job.channels).tofile("x.f32")
    elif "x.npy" in job.command:
        np.save("x.npy", np.resize(power, (rows, job.inputs, job.channels)))


def run(command: str) -> list[float]:
    def limit() -> None:
        # It is never reached, but addresses are saved as they are under a real one.
        resource.setrlimit(resource.RLIMIT_AS, (1 << 40, resource.getrlimit(resource.RLIMIT_AS)[1]))

    done = subprocess.run(
        [sys.executable, __file__, *command.split(), "--overwrite"],
        capture_output=True,
        text=True,
        env=os.environ | {"QT_QPA_PLATFORM": "offscreen", "OPENBLAS_NUM_THREADS": "1"},
        preexec_fn=limit,
        timeout=600,
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def held_against_bound(job: Job) -> list[float]:
    """Return the bytes of the bound, those resident and those mapped. It writes in this folder."""
    write_input(job)
    taken = run(f"{job._replace(then='')} -o r.h5")
    return run(job.then) if job.then else taken


def main() -> None:
    print("| Job | Inputs | Bound, MB | Resident | Mapped |\n|---|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for job in JOBS:
            sizes = " | ".join(f"{size / 1e6:,.0f}" for size in held_against_bound(job))
            print(f"| `{job}` | {job.inputs} | {sizes} |", flush=True)


if __name__ == "__main__":
    measure(sys.argv[1:]) if sys.argv[1:] else main()
