"""The names that earlier releases had here. Each loads on first use, as some bring in h5py."""

from importlib import import_module
from typing import Any

_NAMES = {
    "..files.output": "check_output",
    "..recordings.encoding": "from_float to_float",
    "..recordings.formats.sums": "Sums SumsChunk open_sums",
    "..recordings.opening": "FORMATS open_recording",
    "..recordings.recording": "SampleChunk Samples Spectra SpectraChunk",
    "..results.exports": "export_events_csv export_sigmf export_spectrum_csv "
    "export_transmitters_csv find_events find_transmitters",
    "..results.result": "Result load",
    "..results.result_writer": "ResultWriter",
    "..results.summary": "describe summarise",
}
_HOMES = {name: home for home, names in _NAMES.items() for name in names.split()}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return __all__
