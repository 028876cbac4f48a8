"""Scores gsk.flag on real transmitters, turned down and added to fresh noise.

    build/run-python benchmarks/transmitters.py [--no-rivals]

recorded_scenes.py describes the scenes. gr-gsk gets complex spectra, and the rivals their power.
"""

import argparse
import sys
from collections import defaultdict

import numpy as np
from detection import rival_masks
from gnuradio import gsk
from recorded_scenes import RECORDINGS, TRANSMITTERS, transmitter

LEVELS, M = (0, 10, 20), 64
FULL_BAND = "LTE"
SEED = 100  # not one that the Detector was tuned on


def measure(rivals: bool) -> dict[str, np.ndarray]:
    """Return (transmitter, level, [removed, lost]) for each flagger."""
    scores = defaultdict(list)
    for name in TRANSMITTERS:
        for case in transmitter(name, LEVELS, np.random.default_rng(SEED)):
            whole = len(case.power) // M * M
            spectra = case.power[:whole]
            masks = {
                f"gr-gsk, keep {keep}": gsk.flag(spectra, M, keep=keep).mask
                for keep in ("nothing", "lines")
            }
            if rivals:
                found = rival_masks({"scene": abs(spectra) ** 2}, M)
                masks |= {rival: mask for (rival, _), (mask, _) in found.items()}
            weights = [case.shares[kind][:whole] for kind in ("removed", "lost")]
            for flagger, mask in masks.items():
                scores[flagger].append(
                    [w[mask].sum(dtype=float) / w.sum(dtype=float) for w in weights]
                )
    return {name: 100 * np.reshape(rows, (-1, len(LEVELS), 2)) for name, rows in scores.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--no-rivals", action="store_true", help="score gr-gsk alone")
    options = parser.parse_args()
    if not RECORDINGS.is_dir():
        print("skipped: ../shared/recordings is not beside this checkout", file=sys.stderr)
        return
    results = measure(not options.no_rivals)
    levels = " | ".join(f"Removed at {level} dB" for level in LEVELS)
    print(f"| | {levels} | Clean data lost | The same without {FULL_BAND} |")
    print("|---" + "|--:" * (len(LEVELS) + 2) + "|")
    others = [name != FULL_BAND for name in TRANSMITTERS]
    for flagger, scores in results.items():
        cells = [*scores[..., 0].mean(axis=0), scores[..., 1].mean(), scores[others, :, 1].mean()]
        print("|", " | ".join([flagger, *(f"{cell:.1f}%" for cell in cells)]), "|")
    for name, scores in zip(TRANSMITTERS, next(iter(results.values())), strict=True):
        cells = [*scores[:, 0], scores[:, 1].mean()]
        print(
            "|", " | ".join([f"Keep nothing: {name}", *(f"{cell:.1f}%" for cell in cells)]), "| |"
        )


if __name__ == "__main__":
    main()
