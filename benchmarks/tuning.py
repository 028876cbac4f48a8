"""Scores the Detector on the scenes that set its constants, in per cent of the mask.

    build/run-python benchmarks/tuning.py [SCENE ...] [--save FILE] [--against FILE]

Save the scores, change the Detector, and run against them: only the scores that moved are shown.
"removed" should be high, and "lost" (clean data) and "line" low.
"""

import argparse
import json
import zlib
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import recorded_scenes  # noqa: F401
import sky_scenes  # noqa: F401
from gnuradio import gsk
from tuning_scenes import SCENES, Case, Cases

# Smaller changes come and go with the seed.
LEAST_CHANGE = {"removed": 0.5, "lost": 0.05, "line": 0.3}


def cases_of(name: str) -> Cases:
    return SCENES[name](np.random.default_rng(zlib.crc32(name.encode())))


def score(name: str, cases: Iterable[Case]) -> dict[str, float]:
    shares = defaultdict(list)
    for case in cases:
        mask = gsk.flag(case.power, **{"M": 128, **case.options}).mask
        for kind, weights in case.shares.items():
            weights = np.broadcast_to(weights, mask.shape)
            if total := weights.sum(dtype=float):
                shares[f"{name}: {kind}"].append(weights[mask].sum(dtype=float) / total)
    return {label: 100 * float(np.mean(values)) for label, values in shares.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("scenes", nargs="*", metavar="SCENE", help="default: all")
    parser.add_argument("--save", type=Path, metavar="FILE", help="write the scores as JSON")
    parser.add_argument("--against", type=Path, metavar="FILE", help="scores saved before")
    options = parser.parse_args()
    if unknown := [name for name in options.scenes if name not in SCENES]:
        parser.error(f"there is no scene {unknown[0]!r}: choose from {'; '.join(SCENES)}")
    before = json.loads(options.against.read_text()) if options.against else {}
    scores: dict[str, float] = {}
    for name in options.scenes or SCENES:
        scores |= (new := score(name, cases_of(name)))
        for label, value in new.items():
            if label not in before:
                print(f"{label:40}{value:7.2f}", flush=True)
            elif abs(value - before[label]) > LEAST_CHANGE[label.split()[-1]]:
                print(f"{label:40}{value:7.2f}, was {before[label]:.2f}", flush=True)
    if options.save:
        options.save.write_text(json.dumps(scores, indent=1))


if __name__ == "__main__":
    main()
