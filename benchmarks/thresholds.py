#!/usr/bin/python3
"""Time the exact thresholds, in CPU time: for a new (M, N·d), pfa or d, and for many inputs."""

import time
from collections.abc import Callable, Sequence

import numpy as np
from gnuradio.gsk import stats
from gnuradio.gsk.stats import exact, limits, splitting

# An N·d that is no multiple of 1/2 takes four laws. (46, 0.55) is in the slowest corner.
CASES = [(8, 1), (31, 3.3), (46, 0.55), (66, 0.5), (128, 1), (128, 0.79), (10**9, 1e7)]


def milliseconds(call: Callable[[float], object], values: Sequence[float]) -> float:
    start = time.process_time()
    for value in values:
        call(value)
    return 1e3 * (time.process_time() - start) / len(values)


def measure(M: int, s: float) -> tuple[float, float, float, float]:
    for cached in limits._law, exact.computed_table, exact._mean_table, splitting._built_up:
        cached.cache_clear()
    drift = s * np.linspace(1.001, 1.05, 50)
    return (
        milliseconds(lambda d: stats.thresholds(M, d=d), [s]),
        milliseconds(lambda pfa: stats.thresholds(M, d=s, pfa=pfa), np.geomspace(1e-8, 0.25, 50)),
        milliseconds(lambda d: stats.thresholds(M, d=d), drift),
        milliseconds(lambda d: stats.thresholds(M, d=d, inputs=1023), [s]),
    )


def main() -> None:
    print("Exact thresholds, in ms of CPU a call. d drifts by 5% in 50 steps.")
    print(f"{'M':>10}  {'N·d':>6}  new (M, N·d)   new pfa  drifting d  1023 inputs")
    for M, s in CASES:
        new_law, new_pfa, drifting, mean = measure(M, s)
        print(f"{M:10}  {s:6g}  {new_law:12.0f}  {new_pfa:8.2f}  {drifting:10.1f}  {mean:11.0f}")


if __name__ == "__main__":
    main()
