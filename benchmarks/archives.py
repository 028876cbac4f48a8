"""Times `gr_gsk flag INPUT... -o FOLDER` from start to exit: jobs at once, and start-up."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

COMMAND = sys.executable, "-m", "gnuradio.gsk.cli", "flag", "--rate", "2.4M"
LARGE, SMALL, ROUNDS = 1 << 26, 1 << 19, 3  # samples


def write_recordings(folder: Path, count: int, samples: int) -> list[Path]:
    paths = [folder / f"{samples}_{number}.cu8" for number in range(count)]
    for seed, path in enumerate(paths):
        noise = np.random.default_rng(seed).normal(128, 12, min(2 * samples, 1 << 24))
        np.resize(noise.astype("u1"), 2 * samples).tofile(path)
    return paths


def clocks() -> np.ndarray:
    """Return the elapsed seconds, and the CPU seconds of the processes that have ended."""
    times = os.times()
    return np.array([times.elapsed, times.children_user + times.children_system])


def seconds(*arguments: object) -> np.ndarray:
    start = clocks()
    subprocess.run([*COMMAND, *map(str, arguments)], check=True, stdout=subprocess.DEVNULL)
    return clocks() - start


def one_round(large: list[Path], small: list[Path], out: Path) -> dict[str, np.ndarray]:
    def archive(paths: list[Path], jobs: int) -> np.ndarray:
        shutil.rmtree(out, ignore_errors=True)
        return seconds(*paths, "-o", out, "--jobs", jobs)

    return {
        "8 large files, `--jobs 1`": archive(large, 1),
        "8 large files, `--jobs 2`": archive(large, 2),
        "10 small files, `--jobs 1`": archive(small[:10], 1),
        "100 small files, `--jobs 1`": archive(small, 1),
        "100 small files, `--jobs 2`": archive(small, 2),
        "100 small files, all finished": seconds(*small, "-o", out),
        "10 small files, a command each": sum(
            seconds(path, "-o", out / "alone.h5", "--overwrite") for path in small[:10]
        ),
    }


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        large, small = write_recordings(folder, 8, LARGE), write_recordings(folder, 100, SMALL)
        rounds = [one_round(large, small, folder / "out") for _ in range(ROUNDS)]
    medians = {case: np.median([one[case] for one in rounds], axis=0) for case in rounds[0]}
    print(f"cu8 noise: {LARGE / 1e6:.0f} million samples in a large file, {SMALL:,} in a small.\n")
    print("| Run | Seconds | CPU seconds |\n|---|--:|--:|")
    for case, (elapsed, cpu) in medians.items():
        print(f"| {case} | {elapsed:.1f} | {cpu:.1f} |")
    one_job, two_jobs, ten, hundred, *_, alone = (elapsed for elapsed, _ in medians.values())
    each = (hundred - ten) / 90
    print(
        f"\nTwo jobs are {one_job / two_jobs:.2f} times as fast as one. A hundred small files take "
        f"{hundred / ten:.1f} times as long as ten: {ten - 10 * each:.1f} s to start, and "
        f"{1e3 * each:.0f} ms a file, against {100 * alone:.0f} ms for a command of its own."
    )


if __name__ == "__main__":
    main()
