"""Find and remove radio interference with the Generalized Spectral Kurtosis estimator.

M, N and d mean what they mean in Nita and Gary (2010): x is the mean of N instantaneous
powers of shape d, and S1 and S2 sum x and x² over M such values. pfa is the false-alarm
probability of each tail.
"""

from importlib import import_module
from typing import Any

# Names load on first use, so `gr_gsk doctor` runs even when the bindings do not, and a
# flowgraph pays only for the libraries that it uses. A failed import raises its own error.
_HOMES = {
    "thresholds": ".stats",
    "distribution": ".stats",
    "estimate": ".stats",
    "accumulate": ".sums",
    "flag": ".detect",
    "Flag": ".detect",
    "load": ".results.result",
    "accumulator_c": ".gsk_python",
    "accumulator_f": ".gsk_python",
    "spectrometer": ".gsk_python",
    "power_spectra": ".gsk_python",
    "estimator": ".gsk_python",
    "threshold_flag": ".gsk_python",
    "integrator": ".gsk_python",
    "detector": ".blocks.detector",
    "rfi_flagger": ".blocks.rfi_flagger",
    "excise": ".blocks.excise",
    "rfi_events": ".blocks.rfi_events",
    "rfi_simulator": ".blocks.rfi_simulator",
    "file_sink": ".blocks.file_sink",
    "monitor": ".blocks.monitor",
    "flag_file": ".pipeline.run",
    "open_recording": ".recordings.opening",
    "flag_chunks": ".detect",
}

__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = getattr(import_module(_HOMES[name], __name__), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
