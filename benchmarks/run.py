"""Run benchmarks by name: `./run bench [NAME ...]`. With no name, all but the soak run."""

import os
import platform
import re
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
USUAL = (
    "speed",
    "cleaned",
    "archives",
    "sizes",
    "memory_bound",
    "thresholds",
    "detection",
    "transmitters",
    "inputs",
)
NAMES = (*USUAL, "soak")


def hardware() -> str:
    from gnuradio import gr
    from gnuradio.gsk import _kernel

    found = re.search(r"^(?:model name|Model)\s*: (.+)", Path("/proc/cpuinfo").read_text(), re.M)
    processor = found[1] if found else platform.machine()
    return (
        f"{processor}, {len(os.sched_getaffinity(0))} cores, {_kernel.simd_in_use()}; "
        f"GNU Radio {gr.version()}, Python {platform.python_version()}"
    )


def main() -> None:
    names = sys.argv[1:] or USUAL
    if unknown := [name for name in names if name not in NAMES]:
        sys.exit(f"there is no benchmark {unknown[0]!r}: choose from {', '.join(NAMES)}")
    print(hardware())
    for name in names:
        print(f"\n## {name}\n", flush=True)
        # A process each, so that none inherits another's caches or peak memory.
        if subprocess.run([sys.executable, HERE / f"{name}.py"], check=False).returncode:
            sys.exit(f"the {name} benchmark failed")


if __name__ == "__main__":
    main()
