"""Flags saved scenes with pygsk's default test and AOFlagger's generic strategy.

detection.py runs this in the rivals' own environment: FOLDER M. For each FOLDER/NAME.npy it
writes NAME.pygsk.npz and NAME.aoflagger.npz, which hold the mask and the CPU time taken.
"""

import sys
import time
from pathlib import Path

import aoflagger
import numpy as np
from pygsk.core import block_s1_s2, get_sk
from pygsk.thresholds import compute_sk_thresholds


def pygsk_flagger(M: int):
    lower, upper, *_ = compute_sk_thresholds(M, 1, 1.0, 0.0013499)

    def run(power: np.ndarray) -> np.ndarray:
        s1, s2, _ = block_s1_s2(power, M)
        sk = get_sk(s1, s2, M)
        return np.repeat((sk < lower) | (sk > upper), M, axis=0)

    return run


def aoflagger_flagger():
    flagger = aoflagger.AOFlagger()
    (script,) = Path(aoflagger.__file__).parent.glob("aoflagger*/**/generic-default.lua")
    strategy = flagger.load_strategy_file(str(script))

    def run(power: np.ndarray) -> np.ndarray:
        images = flagger.make_image_set(*power.shape, 1)
        # It expects amplitudes, with time along the second axis.
        images.set_image_buffer(0, np.sqrt(power.T, dtype=float, order="C"))
        return strategy.run(images).get_buffer().T.astype(bool)

    return run


def main() -> None:
    folder, M = Path(sys.argv[1]), int(sys.argv[2])
    flaggers = {"pygsk": pygsk_flagger(M), "aoflagger": aoflagger_flagger()}
    for path in sorted(folder.glob("*.npy")):
        power = np.load(path)
        for name, run in flaggers.items():
            start = time.process_time()
            mask = run(power)
            seconds = time.process_time() - start
            np.savez(path.with_suffix(f".{name}.npz"), mask=mask, seconds=seconds)


if __name__ == "__main__":
    main()
