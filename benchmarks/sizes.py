"""Speed across channels and M; memory against the length of the input."""

import re
import subprocess
import sys
from pathlib import Path
from statistics import median

import chains

CHANNELS = (64, 256, 1024, 4096, 16384, 65536)
MS = (8, 64, 256, 4096, 65536)


def print_sweep(title: str, chain: chains.Chain, path: str) -> None:
    print(f"{title}, million samples a second in work():\n")
    print("| Channels | " + " | ".join(f"M = {M:,}" for M in MS) + " |\n|--:|" + "--:|" * len(MS))
    for channels in CHANNELS:
        rates = [
            median(chains.measure(chain, path, channels, M).work for _ in range(3)) for M in MS
        ]
        print(
            f"| {channels:,} | " + " | ".join(f"{rate:,.0f}" for rate in rates) + " |", flush=True
        )
    print()


def print_length_row(path: str, passes: int) -> None:
    millions = passes * chains.FILE_SAMPLES / 1e6
    chains.measure(chains.flags, path, 1024, 256, passes)
    # Unlike getrusage, this peak does not start from the parent's.
    peak = int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024
    print(f"| {millions:,.0f} | {peak:.0f} |")


def main() -> None:
    with chains.noise_file() as path:
        print_sweep("Accumulator", chains.accumulator, path)
        print_sweep("Spectrometer", chains.flags, path)
        print("| Million samples | Peak MiB |\n|--:|--:|", flush=True)
        for passes in 3, 30:
            subprocess.run([sys.executable, __file__, path, str(passes)], check=True)


if __name__ == "__main__":
    print_length_row(sys.argv[1], int(sys.argv[2])) if sys.argv[1:] else main()
