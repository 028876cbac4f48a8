"""Events as SigMF annotations, in a new metadata file that describes the same samples."""

import math
import warnings
from bisect import bisect_right
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import DataWarning, InputError, warn
from ..events import Event, channel_edges
from ..files.output import PathLike, check_output, replacing
from ..recordings.binary import StoredSamples
from ..recordings.formats.sigmf import DATA, META, SigmfSamples, pair_of, write_meta
from ..recordings.input import Input
from ..recordings.opening import SAMPLE_FORMATS, open_recording
from ..times import utc_text
from .result import Result, units
from .result_facts import setting, source_path
from .result_set import ResultSet

_VERSION = "1.2.0"
_DATATYPES = {
    "cu8": "cu8",
    "cs8": "ci8",
    "cs16": "ci16_le",
    "cu16": "cu16_le",
    "ru8": "ru8",
    "rs8": "ri8",
    "rs16": "ri16_le",
    "ru16": "ru16_le",
    "rf32": "rf32_le",
}
_EDGES = ("core:freq_lower_edge", "core:freq_upper_edge")
_MAX_HERTZ = 1e12  # SigMF's limit


def _first_of_one_run(results: ResultSet) -> Result:
    if len({(member.source, member.offset) for member in results.members}) > 1:
        raise InputError(
            "SigMF annotations describe one recording, and these results are of several: export "
            "each run by itself, or export the events as CSV"
        )
    return results.members[0].open()


def sigmf_target(results: ResultSet, path: PathLike, overwrite: bool = False) -> Path:
    """Return the .sigmf-meta file that `path` stands for, or raise if it may not be written."""
    name = pair_of(path)[0] if str(path) else path
    source = _open_source(_first_of_one_run(results))
    return check_output(name, overwrite, [*results.own_files(), *(source.files if source else ())])


def _open_source(result: Result) -> StoredSamples | None:
    """Return the samples that were flagged, if they can still be read."""
    path = source_path(result.path, result.settings.get("source", ""))
    format = result.settings.get("source_format")
    if path is None or format not in (None, *SAMPLE_FORMATS):
        return None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DataWarning)  # the result already holds them
            rate = setting(result.settings, "sample_rate", 0) or None
            source = open_recording(path, format=format, rate=rate)
    except (InputError, OSError):
        return None
    return source if isinstance(source, StoredSamples) else None


class _SampleIndex:
    """Turns a time into an index in the file, which does not count the samples that were lost."""

    def __init__(self, source: StoredSamples | None, rate: float) -> None:
        self._rate = rate
        self._times, self._starts = [0.0], [0]
        done = 0
        for span in source.spans() if source else ():
            if span.time is not None:
                self._times.append(span.time)
                self._starts.append(done)
            done += span.records
        self._starts.append(done or 2**63 - 1)

    def __call__(self, time: float) -> int:
        run = max(0, bisect_right(self._times, time + 0.5 / self._rate) - 1)
        index = self._starts[run] + round((time - self._times[run]) * self._rate)
        return max(0, min(index, self._starts[run + 1]))


def _rate(result: Result) -> float:
    """Where only spectra were kept, the samples behind them came at the rate of the bandwidth."""
    low, high = channel_edges(result.frequency)
    return setting(result.settings, "sample_rate", 0) or max(1.0, float(high[-1] - low[0]))


def _captures(results: ResultSet, result: Result, index: _SampleIndex) -> list[dict[str, Any]]:
    """They describe the recording, so no range applies to them."""
    whole = ResultSet(member.given or member.path for member in results.members)
    centre = float(result.frequency[result.channels // 2])
    if whole.tuning_count == 1:
        centre = setting(result.settings, "center_freq", centre)
    starts, tuning = {0: (0.0, centre)}, 0
    for piece in whole.pieces() if whole.tuning_count > 1 else ():
        if piece.tuned.number != tuning:
            time, (tuning, frequency, *_) = float(piece.estimates.time[0]), piece.tuned
            starts[index(time)] = time, float(frequency[len(frequency) // 2])
    captures = []
    for start, (time, centre) in sorted(starts.items()):
        capture: dict[str, Any] = {"core:sample_start": start}
        if 0 < abs(centre) <= _MAX_HERTZ:
            capture["core:frequency"] = centre
        if stamp := utc_text(setting(result.settings, "start_time", math.nan) + time):
            capture["core:datetime"] = stamp
        captures.append(capture)
    return captures


def _new_meta(
    results: ResultSet, result: Result, source: StoredSamples | None, index: _SampleIndex
) -> tuple[dict[str, Any], Path | None]:
    """Return metadata for what was not SigMF, and the file that can serve as its dataset."""
    datatype = _DATATYPES.get(str(result.settings.get("source_format")), "cf32_le")
    about: dict[str, Any] = {"core:version": _VERSION}
    if units(result)[0] == "Hz":
        about["core:sample_rate"] = min(_rate(result), _MAX_HERTZ)
    captures, data = _captures(results, result, index), None
    if source:
        coding, spans = source.encoding, iter(source.spans())
        order = "" if coding.size == 1 else "_be" if coding.order == ">" else "_le"
        bits = 32 if coding.size == 3 else 8 * coding.size
        datatype = f"{'c' if coding.is_complex else 'r'}{coding.kind}{bits}{order}"
        span = next(spans)
        is_dense = coding.record_bytes == bits // 8 * (1 + coding.is_complex)
        if is_dense and not source.is_mirrored and next(spans, None) is None:
            data = _plain_data(source)
            if span.offset:
                captures[0]["core:header_bytes"] = span.offset
            if extra := source.file.size - span.offset - span.records * coding.record_bytes:
                about["core:trailing_bytes"] = extra
    about["core:datatype"] = datatype
    return {"global": about, "captures": captures, "annotations": []}, data


def _plain_data(source: StoredSamples) -> Path | None:
    """SigMF cannot point into an archive, or at a file that is packed."""
    data = source.source
    return data.path if isinstance(data, Input) and not data.is_packed else None


def _link(about: dict[str, Any], data: Path | None, target: Path) -> None:
    """SigMF can name only a dataset that lies beside the metadata."""
    about.pop("core:dataset", None)
    about.pop("core:metadata_only", None)
    beside = target.with_name(data.name) if data else None
    if not (data and beside and beside.is_file() and beside.samefile(data)):
        about["core:metadata_only"] = True
    elif beside.name != target.name.removesuffix(META) + DATA:
        about["core:dataset"] = beside.name


def annotate(results: ResultSet, events: Iterable[Event], path: PathLike, overwrite: bool) -> Path:
    target, result = sigmf_target(results, path, overwrite), _first_of_one_run(results)
    source = _open_source(result)
    index = _SampleIndex(source, _rate(result))
    first, shift = 0, 0.0
    if isinstance(source, SigmfSamples):
        meta, first = source.copy_meta(), source.first_index
        meta["global"].setdefault("core:version", _VERSION)
        data = _plain_data(source)
        # The edges must agree with the captures, even if --freq overrode those.
        shift = (source.freq or 0.0) - setting(result.settings, "center_freq", source.freq or 0.0)
    else:
        if result.settings.get("source_format") == "sigmf":
            warn(
                f"{result.settings.get('source')} cannot be read, so its metadata is not kept: "
                "put the recording beside the result, and export again"
            )
        meta, data = _new_meta(results, result, source, index)
    _link(meta["global"], data, target)
    has_hertz, offset = units(result)[0] == "Hz", results.members[0].offset
    for event in events:
        start, stop = index(event.start - offset), index(event.start - offset + event.duration)
        is_known = math.isfinite(event.strength)
        strength = f", {event.strength:.1f} dB over the clean level" if is_known else ""
        edges = np.clip([event.low + shift, event.high + shift], -_MAX_HERTZ, _MAX_HERTZ).tolist()
        meta["annotations"].append(
            {
                "core:sample_start": first + start,
                "core:sample_count": max(1, stop - start),
                **(dict(zip(_EDGES, edges, strict=True)) if has_hertz else {}),
                "core:label": f"RFI {event.kind}",
                "core:comment": f"{event.cells} flagged cells{strength}",
                "core:generator": "gr-gsk",
            }
        )
    for part in ("captures", "annotations"):
        meta[part].sort(key=_start)
    with replacing(target) as scratch:
        write_meta(scratch, meta)
    return target


def _start(segment: dict[str, Any]) -> float:
    start = segment.get("core:sample_start")
    return start if isinstance(start, int | float) else 0
