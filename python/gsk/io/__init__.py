"""Recordings in, result files and exports out. docs/formats.md describes every format."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ..files.output import check_output
from ..recordings.encoding import from_float, to_float
from ..recordings.formats.sums import Sums, SumsChunk, open_sums
from ..recordings.opening import FORMATS, open_recording
from ..recordings.recording import SampleChunk, Samples, Spectra, SpectraChunk

if TYPE_CHECKING:
    from ..results.exports import (
        export_events_csv,
        export_sigmf,
        export_spectrum_csv,
        export_transmitters_csv,
        find_events,
        find_transmitters,
    )
    from ..results.result import Result, load
    from ..results.result_writer import ResultWriter
    from ..results.summary import describe, summarise

# These bring in h5py, so they load on first use.
_HOMES = {
    "Result": "..results.result",
    "load": "..results.result",
    "ResultWriter": "..results.result_writer",
    "describe": "..results.summary",
    "summarise": "..results.summary",
    "export_events_csv": "..results.exports",
    "export_sigmf": "..results.exports",
    "export_spectrum_csv": "..results.exports",
    "export_transmitters_csv": "..results.exports",
    "find_events": "..results.exports",
    "find_transmitters": "..results.exports",
}

__all__ = [
    "FORMATS",
    "Result",
    "ResultWriter",
    "SampleChunk",
    "Samples",
    "Spectra",
    "SpectraChunk",
    "Sums",
    "SumsChunk",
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
    "open_sums",
    "summarise",
    "to_float",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)
