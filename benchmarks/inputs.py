"""How much weaker a source four inputs find than one, and what they cost in noise and time.

A source is found at the level, over the noise of a channel, at which half its energy is masked.
detection_scenes.py describes the scenes.
"""

import time

import numpy as np
from detection_scenes import KINDS, M, make_inputs
from gnuradio import gsk

INPUTS = 4
SEEDS = (100, 101)
LOWEST, HIGHEST, STEPS = -30.0, 20.0, 8  # dB, halved so often


def mask_of(spectra: np.ndarray, how: str) -> np.ndarray:
    data = spectra if how == "complex" else spectra.real**2 + spectra.imag**2
    return gsk.flag(data, M, plain=how == "plain").mask


def found_at(scenes: list[tuple[np.ndarray, np.ndarray]], inputs: int, how: str) -> float:
    """Return the level in dB, or NaN if the highest is missed."""
    energies = [np.abs(sources[:, 0]) ** 2 for _, sources in scenes]
    low, high = LOWEST, HIGHEST
    for _ in range(STEPS):
        level = (low + high) / 2
        size, removed = np.float32(10 ** (level / 20)), 0.0
        for (noise, sources), energy in zip(scenes, energies, strict=True):
            mask = mask_of(noise[:, :inputs] + size * sources[:, :inputs], how)
            removed += energy[mask].sum() / energy.sum() / len(scenes)
        low, high = (low, level) if removed > 0.5 else (level, high)
    return (low + high) / 2 if high < HIGHEST else np.nan


def main() -> None:
    print(f"| Source | 1 input | {INPUTS} inputs | Weaker by |\n|---|--:|--:|--:|")
    for kind in KINDS:
        scenes = [make_inputs(kind, seed, INPUTS) for seed in SEEDS]
        for how in ("power", "plain", "complex") if kind == "carrier" else ("power",):
            one, all_ = (found_at(scenes, inputs, how) for inputs in (1, INPUTS))
            name = kind if how == "power" else f"{kind}, {how}"
            print(f"| {name} | {one:.1f} dB | {all_:.1f} dB | {one - all_:.1f} dB |", flush=True)
    shares, speeds = [], []
    noises = [np.abs(make_inputs("carrier", seed, INPUTS)[0]) ** 2 for seed in range(16)]
    for inputs in 1, INPUTS:
        arrays = [np.ascontiguousarray(noise[:, :inputs]) for noise in noises]
        start = time.process_time()
        shares.append(np.mean([gsk.flag(array, M).mask.mean() for array in arrays]))
        speeds.append(sum(array.size for array in arrays) / (time.process_time() - start) / 1e6)
    print("| Noise masked | {:.2%} | {:.2%} | |".format(*shares))
    print("| Million cells a second, of all inputs | {:.0f} | {:.0f} | |".format(*speeds))


if __name__ == "__main__":
    main()
