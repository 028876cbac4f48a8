"""Plays an hour of a 2.4 MS/s receiver, flat out, through gr-soapy and `gr_gsk monitor`.

It fails if an estimate is lost, or if memory grows. The receiver is the tests' SoapySDR driver,
and the window is drawn off screen. The result file takes about 600 MB of the temporary folder.

Usage: build/run-python benchmarks/soak.py [--seconds 3600] [--headless] [--real-time]
       [--browsers COUNT]
"""

import argparse
import gzip
import http.client
import json
import os
import re
import resource
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Sequence
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import gsk

RATE, CHANNELS, M, SETTLE = 2_400_000, 1024, 128, 0.1
MAX_GROWTH_MB = 5


def _environment(real_time: bool) -> dict[str, str]:
    driver = Path(os.environ.get("GSK_BUILD_DIR", "build")).resolve() / "soapy-driver"
    if not any(driver.glob("*.so")):
        sys.exit("The test driver is not built: install libsoapysdr-dev, then ./run test")
    soapy = {"SOAPY_SDR_ROOT": str(driver / "nothing"), "SOAPY_SDR_PLUGIN_PATH": str(driver)}
    pace = "speed=1,hold=0.1" if real_time else "speed=0"
    return {**os.environ, **soapy, "GSK_TEST_RECEIVER": pace, "QT_QPA_PLATFORM": "offscreen"}


def _watch(process: subprocess.Popen, result: Path) -> np.ndarray:
    """Return rows of (the share of the file that was written, the resident MB)."""
    samples = []
    while process.poll() is None:
        resident = re.search(r"VmRSS:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text())
        if resident and result.exists():
            samples.append((result.stat().st_size, int(resident[1]) / 1024))
        time.sleep(0.2)
    if process.returncode:
        sys.exit(f"gr_gsk monitor ended with status {process.returncode}")
    return np.reshape(samples, (-1, 2)) / (result.stat().st_size, 1)


def _browse(process: subprocess.Popen, port: int, sizes: list[int]) -> None:
    """Ask for the live page's content as often as its script does."""
    with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=15)) as connection:
        while process.poll() is None:
            try:
                connection.request("GET", "/view.json", headers={"Accept-Encoding": "gzip"})
                body = connection.getresponse().read()
            except (OSError, http.client.HTTPException):
                connection.close()
                time.sleep(0.5)
                continue
            sizes.append(len(body))
            time.sleep(json.loads(gzip.decompress(body))["every"])


def _stall(process: subprocess.Popen, port: int) -> None:
    """Ask again and again, and never read."""
    while process.poll() is None:
        with suppress(OSError), socket.create_connection(("127.0.0.1", port), 30) as connection:
            while True:
                connection.sendall(b"GET /view.json HTTP/1.1\r\nHost: localhost\r\n\r\n" * 100)
        time.sleep(0.5)


def _free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seconds", type=int, default=3600, help="of signal (default: 3600)")
    parser.add_argument("--headless", action="store_true", help="leave out the window")
    parser.add_argument(
        "--real-time",
        action="store_true",
        help="keep a receiver's pace, and overflow if left behind",
    )
    parser.add_argument(
        "--browsers", type=int, default=0, help="serve so many, and three more that never read"
    )
    args, port, sizes = parser.parse_args(argv), _free_port(), list[int]()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "soak.h5"
        options = f"--device gsktest --rate {RATE} --channels {CHANNELS} -M {M} --settle {SETTLE}"
        command = [sys.executable, "-m", "gnuradio.gsk.cli", "monitor", *options.split()]
        command += ["--seconds", str(args.seconds), "-o", str(path)]
        command += ["--headless"] * args.headless + ["--serve", str(port)] * (args.browsers > 0)
        with subprocess.Popen(command, env=_environment(args.real_time)) as process:
            clients: list[Any] = [(_browse, sizes)] * args.browsers + [(_stall,)] * 3
            for client, *more in clients if args.browsers else ():
                threading.Thread(target=client, args=(process, port, *more), daemon=True).start()
            share, resident = _watch(process, path).T
        result = gsk.load(path)
        steps, complete = np.diff(result.time) * RATE / (CHANNELS * M), result.complete

    expected = (args.seconds * RATE - round(SETTLE * RATE)) // (CHANNELS * M)
    uneven = np.count_nonzero(np.abs(steps - 1) > 1e-6)
    # The first tenth fills the buffers, and the summary is made after the last.
    tenths = [resident[(share * 10).astype(int) == tenth] for tenth in range(1, 10)]
    memory = [float(np.median(tenth)) for tenth in tenths if len(tenth)]
    if len(memory) < 2:
        sys.exit("The run was too short to measure its memory: raise --seconds")
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    print(f"Estimates: {len(steps) + 1:,} of {expected:,}, with {uneven} uneven steps in time")
    print("Memory from the second tenth on (MB):", *(f"{value:.1f}" for value in memory))
    print(f"CPU: {(usage.ru_utime + usage.ru_stime) / args.seconds:.3f} s for a second of signal")
    if args.browsers:
        each = 1 / args.browsers / args.seconds
        print(
            f"A browser: {len(sizes) * each:.2f} pictures and {sum(sizes) * each:,.0f} B a second"
        )
    whole = complete and len(steps) + 1 == expected and not uneven
    passed = whole and max(memory) - memory[0] < MAX_GROWTH_MB
    print("Passed." if passed else "FAILED.")
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
