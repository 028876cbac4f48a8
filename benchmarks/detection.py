"""Scores gsk.flag beside pygsk's default test and AOFlagger's generic strategy.

    build/run-python benchmarks/detection.py [--seeds 1] [--level DB] [--no-rivals]

detection_scenes.py describes the scenes. Speeds are in CPU time, on one thread.
"""

import argparse
import tempfile
import time
from collections import defaultdict
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from detection_scenes import CHANNELS, KINDS, LEVELS, SPECTRA, STYLES, M, Scene, make_scene
from gnuradio import gsk
from rivals import run_rival

RIVALS = {"pygsk": "pygsk", "aoflagger": "AOFlagger"}
# The detector was tuned on the first few seeds.
FIRST_SEED = 100


def score_ours(scene: Scene) -> tuple[float, ...]:
    start = time.process_time()
    mask = gsk.flag(scene.power, M).mask
    seconds = time.process_time() - start
    return (*scene.score(mask), seconds)


def rival_masks(powers: dict[str, np.ndarray], M: int) -> dict[tuple[str, str], tuple[Any, float]]:
    """Return the mask and the seconds taken, for each rival and each named array."""
    found = {}
    with tempfile.TemporaryDirectory() as folder:
        for kind, power in powers.items():
            np.save(Path(folder, kind), power)
        run_rival(Path(__file__).with_name("detection_rivals.py"), folder, M)
        for kind, (rival, name) in product(powers, RIVALS.items()):
            with np.load(Path(folder, f"{kind}.{rival}.npz")) as saved:
                found[name, kind] = saved["mask"], float(saved["seconds"])
    return found


def score_rivals(scenes: dict[str, Scene]) -> dict[tuple[str, str], tuple[float, ...]]:
    found = rival_masks({kind: scene.power for kind, scene in scenes.items()}, M)
    return {key: (*scenes[key[1]].score(mask), seconds) for key, (mask, seconds) in found.items()}


def measure(seeds: int, levels: tuple[float, ...], rivals: bool) -> dict[str, np.ndarray]:
    """Return (kind, scene, [removed, clean lost, line lost, seconds]) for each flagger."""
    gsk.flag(np.ones((M, 1)), M)  # the law of SK is worked out once, as pygsk's limits are
    rows = defaultdict(lambda: defaultdict(list))
    for style, seed in product(STYLES, range(FIRST_SEED, FIRST_SEED + seeds)):
        scenes = {kind: make_scene(style, kind, seed, levels) for kind in KINDS}
        scores = score_rivals(scenes) if rivals else {}
        scores |= {("gr-gsk", kind): score_ours(scene) for kind, scene in scenes.items()}
        for (name, kind), score in scores.items():
            rows[name][kind].append(score)
    return {name: np.array([kinds[kind] for kind in KINDS]) for name, kinds in rows.items()}


def print_table(results: dict[str, np.ndarray]) -> None:
    def row(title: str, value, unit: str = "%", scale: float = 100) -> None:
        cells = [f"{scale * value(scores):.1f}{unit}" for scores in results.values()]
        print("|", " | ".join([title, *cells]), "|")

    print("| |", " | ".join(results), "|")
    print("|---" * (len(results) + 1) + "|")
    row("Interference energy removed, mean of kinds", lambda scores: scores[..., 0].mean())
    row("The same, worst kind", lambda scores: scores[..., 0].mean(1).min())
    row("Clean data lost", lambda scores: scores[..., 1].mean())
    row("Spectral line lost", lambda scores: scores[..., 2].mean())
    millions = CHANNELS * SPECTRA / 1e6
    row("Speed, million cells a second", lambda scores: 1 / np.median(scores[..., 3]), "", millions)
    for index, kind in enumerate(KINDS):
        row(f"Removed: {kind}", lambda scores, index=index: scores[index, :, 0].mean())


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=1, help="scenes of each kind and style")
    parser.add_argument("--level", type=float, help="put every source at this level, in dB")
    parser.add_argument("--no-rivals", action="store_true", help="score gr-gsk alone")
    options = parser.parse_args(arguments)
    if options.seeds < 1:
        parser.error("--seeds must be at least 1")
    levels = LEVELS if options.level is None else (options.level,) * len(LEVELS)
    print_table(measure(options.seeds, levels, not options.no_rivals))


if __name__ == "__main__":
    main()
