"""Scores the Detector on the scenes that set its constants, in per cent of the mask.

    build/run-python benchmarks/scores.py [SCENE ...] [--save]

It shows the scores that differ from the baseline in scores.json, to which CI holds every change.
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
from scenes import SCENES, Case

BASELINE = Path(__file__).with_suffix(".json")
# The scenes are seeded, so only rounding differs between machines. It has moved a score by 0.002.
TOLERANCE = 0.02
Scores = dict[str, float]


def score(cases: Iterable[Case]) -> Scores:
    shares = defaultdict(list)
    for case in cases:
        mask = gsk.flag(case.power, **{"M": 128, **case.options}).mask
        for kind, weights in case.shares.items():
            weights = np.broadcast_to(weights, mask.shape)
            if total := weights.sum(dtype=float):
                shares[kind].append(weights[mask].sum(dtype=float) / total)
    return {kind: round(100 * float(np.mean(values)), 3) for kind, values in shares.items()}


def score_scene(name: str) -> Scores:
    return score(SCENES[name](np.random.default_rng(zlib.crc32(name.encode()))))


def baseline() -> dict[str, Scores]:
    return json.loads(BASELINE.read_text())


def changes(now: Scores, before: Scores) -> list[str]:
    """Describe each score that has moved, either way, or is new or gone."""
    pairs = {kind: (now.get(kind, np.nan), before.get(kind, np.nan)) for kind in before | now}
    return [
        f"{kind} {new:.2f}, was {old:.2f}"
        for kind, (new, old) in pairs.items()
        if not abs(new - old) <= TOLERANCE
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("scenes", nargs="*", metavar="SCENE", help="default: all")
    parser.add_argument("--save", action="store_true", help="make these scores the baseline")
    options = parser.parse_args()
    if unknown := [name for name in options.scenes if name not in SCENES]:
        parser.error(f"there is no scene {unknown[0]!r}: choose from {'; '.join(SCENES)}")
    kept = baseline()
    for name in options.scenes or SCENES:
        before, kept[name] = kept.get(name, {}), score_scene(name)
        print(f"{name:32}{'; '.join(changes(kept[name], before)) or 'as before'}", flush=True)
    if options.save:
        lines = (f"  {json.dumps(name)}: {json.dumps(scores)}" for name, scores in kept.items())
        BASELINE.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    main()
