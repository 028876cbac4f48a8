"""Recordings in, result files and exports out. docs/formats.md describes every format."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .encoding import from_float, to_float
from .formats import FORMATS, open_recording
from .output import check_output
from .recording import SampleChunk, Samples, Spectra, SpectraChunk

if TYPE_CHECKING:
    from .exports import (
        export_events_csv,
        export_sigmf,
        export_spectrum_csv,
        export_transmitters_csv,
        find_events,
        find_transmitters,
    )
    from .result import Result, load
    from .result_writer import ResultWriter
    from .summary import describe, summarise

# These bring in h5py, so they load on first use.
_HOMES = {
    "Result": ".result",
    "load": ".result",
    "ResultWriter": ".result_writer",
    "describe": ".summary",
    "summarise": ".summary",
    "export_events_csv": ".exports",
    "export_sigmf": ".exports",
    "export_spectrum_csv": ".exports",
    "export_transmitters_csv": ".exports",
    "find_events": ".exports",
    "find_transmitters": ".exports",
}

__all__ = [
    "FORMATS",
    "Result",
    "ResultWriter",
    "SampleChunk",
    "Samples",
    "Spectra",
    "SpectraChunk",
    "check_output",
    "describe",
    "export_events_csv",
    "export_sigmf",
    "export_spectrum_csv",
    "export_transmitters_csv",
    "find_events",
    "find_transmitters",
    "from_float",
    "load",
    "open_recording",
    "summarise",
    "to_float",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)
