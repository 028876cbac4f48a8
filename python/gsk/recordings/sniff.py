"""Tell what headerless bytes look like. A guess is only ever reported, never acted on."""

import re
from collections.abc import Sequence

import numpy as np

from ..errors import warn
from .filenames import read_name
from .input import Input
from .text import decode

LOOKS = {
    "cu8": "unsigned 8-bit IQ, as from an RTL-SDR",
    "cs8": "signed 8-bit IQ, as from a HackRF",
    "cs16": "signed 16-bit IQ",
    "ru8": "real unsigned 8-bit samples",
    "rs8": "real signed 8-bit samples",
    "rs16": "real signed 16-bit samples, as from an RX888",
    "cu16": "unsigned 16-bit IQ",
    "ru16": "real unsigned 16-bit samples",
    "rf32": "real 32-bit float samples",
    "cf32": "32-bit float IQ",
    "f32": "float32 rows of power",
}
# IQ, its real twin, and the type of their numbers.
_TWINS = {
    "cu8": ("ru8", "u1"),
    "cs8": ("rs8", "i1"),
    "cs16": ("rs16", "<i2"),
    "cu16": ("ru16", "<u2"),
    "cf32": ("rf32", "<f4"),
}
_REAL = [real for real, _ in _TWINS.values()]
_LAGS = 16
_TEXT = [*b"\t\n\r", *range(32, 127)]
_PROBES = 8
_PROBE_BYTES = 16384
_MAX_UNPACKED = 1 << 26


def probe(file: Input) -> np.ndarray:
    """Return bytes from all over a file, since a recording often starts with silence."""
    size = min(file.size, _MAX_UNPACKED) if file.is_packed else file.size
    step = max(_PROBE_BYTES, size // _PROBES // 8 * 8)
    parts = []
    with file.open() as content:
        for index in range(_PROBES):
            content.seek(index * step)
            parts.append(content.read(_PROBE_BYTES))
    return np.frombuffer(b"".join(parts), np.uint8)


def advise(file: Input, formats: Sequence[str]) -> str:
    """Return what to pass for a file whose format nothing tells."""
    if _starts_with_text(file.head):
        return (
            f"It starts with text ({decode(file.head[:256]).strip()[:40]!r}), so it is not bare "
            "samples: docs/formats.md lists what can be read, and .npy can hold the rest"
        )
    raw = probe(file)
    if not (kind := guess_raw(raw)):
        advice = f"Its content gives no clear sign: pass --format with one of {', '.join(formats)}"
    else:
        is_real = _is_real(raw, kind)
        guess = _TWINS[kind][0] if is_real else kind
        advice = f"Its content looks like {guess} ({LOOKS[guess]}): if so, pass --format {guess}"
        if is_real is None and kind in _TWINS:
            advice += f" (or {_TWINS[kind][0]} if the samples are real)"
    if kind == "f32":
        advice += " and --channels"
    elif read_name(file.plain).rate is None:
        advice += ", and give the sample rate with --rate"
    return advice


def _starts_with_text(head: bytes) -> bool:
    text = decode(head[:256])[:48]
    has_words = len(set(text)) > 6 and re.search(r"[\s,;=]", text)
    return bool(has_words) and all(" " <= letter <= "~" or letter.isspace() for letter in text)


def _is_real(raw: np.ndarray, kind: str) -> bool | None:
    """Tell real samples from IQ, or return None, as for white noise, which could be either.

    Real samples correlate alike from even and from odd places. In IQ, I with its own Q does not,
    and I with a later Q is the opposite of Q with as much later an I.
    """
    if kind not in _TWINS:
        return None
    with np.errstate(invalid="ignore"):
        numbers = raw[: len(raw) // 8 * 8].view(_TWINS[kind][1]).astype(float)
    pairs = np.nan_to_num(numbers, posinf=0, neginf=0).reshape(-1, 2)
    if not (spread := pairs.std(axis=0)).all():
        return None
    x = ((pairs - pairs.mean(axis=0)) / spread).ravel()
    size, lags = len(x) - _LAGS, range(1, _LAGS, 2)
    even, odd = (
        np.array([np.mean(x[start:size:2] * x[start + lag : size + lag : 2]) for lag in lags])
        for start in (0, 1)
    )
    if_real, if_iq = np.mean((even - odd) ** 2), np.mean((even + np.append(0, odd[:-1])) ** 2)
    # A receiver's I and Q are never quite at right angles, and chance has its share.
    floor = 0.002 + 40 / size
    if max(if_real, if_iq) < floor + 20 * min(if_real, if_iq):
        return None
    # The I and Q of a carrier at the centre move together, but seldom by as much.
    return False if if_iq < if_real else bool(spread.max() < 1.05 * spread.min()) or None


def guess_raw(raw: np.ndarray) -> str | None:
    """Return f32, or the IQ format whose numbers the bytes plainly are, if any."""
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
    if unsigned[0::2].std() > 1.6 * unsigned[1::2].std() and abs(unsigned[1::2].mean() - 128) < 8:
        return "cu16"
    # The wrong signedness splits the bell of a signal into two far-apart halves. So does a
    # carrier near full scale, but that leaves the middle empty.
    if unsigned.std() < 0.5 * signed.std() and np.isin(unsigned, (127, 128)).any():
        return "cu8"
    if signed.std() < 0.5 * unsigned.std() and np.isin(unsigned, (0, 255)).any():
        return "cs8"
    # A strong signal has no bell, but still crosses zero far more often than it nears full scale.
    share = np.bincount(unsigned, minlength=256) / len(unsigned)
    at_128 = share[123:127].sum() + share[129:133].sum()
    at_0 = share[1:5].sum() + share[-5:-1].sum()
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
    if not guess or (format, guess) == ("rf32", "f32"):
        return
    if format in ("cu16", "ru16") and guess in ("cu8", "cs8"):
        return  # as an ADC of 12 bits can look
    is_real = _is_real(raw, guess)
    if format != "f32" and guess in _TWINS and (format in _REAL if is_real is None else is_real):
        guess = _TWINS[guess][0]
    if guess == format:
        return
    if (format, guess) == ("f32", "cf32"):
        warn(
            f"{name} has negative values, so it is not linear power: convert decibels to power "
            "first, or pass --format cf32 for IQ or --format rf32 for real samples"
        )
    else:
        warn(
            f"{name} is read as {format}, but its content looks like {guess} "
            f"({LOOKS[guess]}): if so, pass --format {guess}"
        )
