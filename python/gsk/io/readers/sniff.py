"""Tell what headerless bytes look like. A guess is only ever reported, never acted on."""

from collections.abc import Sequence

import numpy as np

from ...errors import warn
from .filenames import read_name
from .input import Input

LOOKS = {
    "cu8": "unsigned 8-bit IQ, as from an RTL-SDR",
    "cs8": "signed 8-bit IQ, as from a HackRF",
    "cs16": "signed 16-bit IQ",
    "cf32": "32-bit float IQ",
    "f32": "float32 rows of power",
}
_TEXT = [*b"\t\n\r", *range(32, 127)]
_PROBES = 8
_PROBE_BYTES = 16384
_MOST_UNPACKED = 1 << 26


def probe(file: Input) -> np.ndarray:
    """Return bytes from all over a file, since a recording often starts with silence."""
    size = min(file.size, _MOST_UNPACKED) if file.is_packed else file.size
    step = max(_PROBE_BYTES, size // _PROBES // 8 * 8)
    parts = []
    with file.open() as content:
        for index in range(_PROBES):
            content.seek(index * step)
            parts.append(content.read(_PROBE_BYTES))
    return np.frombuffer(b"".join(parts), np.uint8)


def advise(file: Input, formats: Sequence[str]) -> str:
    """Return what to pass for a file whose format nothing tells."""
    guess = guess_raw(probe(file))
    if guess:
        advice = f"Its content looks like {guess} ({LOOKS[guess]}): if so, pass --format {guess}"
    else:
        advice = f"Its content gives no clear sign: pass --format with one of {', '.join(formats)}"
    if guess == "f32":
        advice += " and --channels"
    elif read_name(file.plain).rate is None:
        advice += ", and give the sample rate with --rate"
    return advice


def guess_raw(raw: np.ndarray) -> str | None:
    """Return the key of LOOKS that the bytes plainly fit, if any."""
    if guess := _guess(raw):
        return guess
    # Faint noise and a loud signal can each be plain, though their mixture is not.
    guesses = {_guess(raw[at : at + _PROBE_BYTES]) for at in range(0, len(raw), _PROBE_BYTES)}
    guesses.discard(None)
    return guesses.pop() if len(guesses) == 1 else None


def _guess(raw: np.ndarray) -> str | None:
    words = raw[: len(raw) // 4 * 4].view("<u4")
    words = words[words != 0]
    if len(words) < 128 or (words == words[0]).all():
        return None
    # Floats keep to a few moderate exponents; integers read as floats have extreme or wild ones.
    exponent = ((words >> 23) & 0xFF).astype(int) - 127
    moderate = exponent[(exponent > -90) & (exponent < 60)]
    if len(moderate) > 0.9 * len(words) and moderate.std() < 12:
        return "cf32" if (words >> 31).mean() > 0.01 else "f32"
    unsigned = words.view(np.uint8)
    signed = unsigned.view(np.int8)
    if np.isin(unsigned, (0, 255)).mean() > 0.7:
        return None  # saturated cu8 and nearly silent cs8 are the same bytes
    # I and Q have the same spread, but the low and high bytes of a 16-bit number do not.
    if signed[0::2].std() > 1.6 * signed[1::2].std() and unsigned[1::2].std() > 64:
        return "cs16"
    # The wrong signedness splits the bell of a signal into two far-apart halves. So does a
    # carrier near full scale, but that leaves the middle empty.
    if unsigned.std() < 0.5 * signed.std() and np.isin(unsigned, (127, 128)).any():
        return "cu8"
    if signed.std() < 0.5 * unsigned.std() and np.isin(unsigned, (0, 255)).any():
        return "cs8"
    # A strong signal has no bell, but still crosses zero far more often than it nears full scale.
    share = np.bincount(unsigned, minlength=256) / len(unsigned)
    at_128, at_0 = (
        share[123:127].sum() + share[129:133].sum(),
        share[1:5].sum() + share[-5:-1].sum(),
    )
    if max(at_128, at_0) > max(0.015, 20 * min(at_128, at_0)):
        return "cu8" if at_128 > at_0 else "cs8"
    return None


def warn_if_misread(name: object, raw: np.ndarray, format: str) -> None:
    if np.isin(raw, _TEXT).all() and len(set(raw[:4096].tolist()) & set(b"0123456789 ,\n")) > 10:
        warn(
            f"{name} is read as {format}, but it is text: pass --format rtl_power, hackrf_sweep "
            "or rtl_power_fftw"
        )
        return
    guess = guess_raw(raw)
    alike = {("rf32", "cf32"), ("rf32", "f32"), ("cu16", "cu8"), ("cu16", "cs8")}
    if guess in (None, format) or (format, guess) in alike:
        return
    if (format, guess) == ("f32", "cf32"):
        warn(
            f"{name} has negative values, so it is not linear power: convert decibels to power "
            "first, or pass --format cf32 for IQ or --format rf32 for real samples"
        )
    else:
        warn(
            f"{name} is read as {format}, but its content looks like {guess} "
            f"({LOOKS[guess or '']}): if so, pass --format {guess}"
        )
