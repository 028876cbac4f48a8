"""Tell whether two tracks are I and Q, or hold one real signal between them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..errors import warn
from .binary import Span, StoredSamples, file_blocks
from .encoding import Encoding, to_float

_PROBES, _PROBE_FRAMES, _FEWEST_FRAMES = 16, 2048, 256
# I and Q of noise are independent, so only a signal with none could be as alike as these.
_SAME_POWER, _ALIKE_CORRELATION = 1e-4, 0.98


def _probes(samples: StoredSamples) -> Iterator[Span]:
    step, done = max(_PROBE_FRAMES, (samples.length or 0) // _PROBES), 0
    for span in samples.spans():
        for start in range(-done % step, span.records, step):
            offset = span.offset + start * samples.encoding.record_bytes
            yield Span(offset, min(span.records - start, _PROBE_FRAMES))
        done += span.records


def true_encoding(samples: StoredSamples) -> Encoding:
    """Return the encoding of what is read as IQ so far, and warn if that is wrong or in doubt."""
    encoding, tracks = samples.encoding, f"the two channels of {samples.file}"
    blocks = file_blocks(samples.file, _probes(samples), encoding.record_bytes)
    frames = encoding.decode(np.concatenate([raw for _, raw in blocks]))
    pairs = to_float(frames, samples.sample_type)
    pairs = pairs[np.isfinite(pairs)].astype(complex)
    if len(pairs) < _FEWEST_FRAMES or (pairs == pairs[0]).all():
        return encoding
    left, right, as_real = pairs.real, pairs.imag, "so it is read as real samples and not as IQ"
    if np.var(left - right) <= _SAME_POWER * np.var(left):
        warn(f"{tracks} are the same, {as_real}")
        return replace(encoding, is_complex=False, twin=True)
    if not np.ptp(left) or not np.ptp(right):
        warn(f"one of {tracks} is silent, {as_real}")
        return replace(encoding, is_complex=False, first=int(not np.ptp(left)))
    if abs(np.corrcoef(left, right)[0, 1]) > _ALIKE_CORRELATION:
        warn(f"{tracks} are read as I and Q, but are much alike: if it is audio, make it mono")
    return encoding
