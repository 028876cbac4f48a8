"""The tags that the Python blocks read and write. docs/blocks.md says what each holds."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pmt

TIME = pmt.intern("rx_time")
FREQ = pmt.intern("rx_freq")
RATE = pmt.intern("rx_rate")
RESTART = pmt.intern("gsk_restart")
LIMITS = pmt.intern("gsk_limits")
BLANKED = pmt.intern("gsk_blanked")
IMPULSE = pmt.intern("gsk_impulse")
REASONS = pmt.intern("gsk_reasons")
SPECTRA = pmt.intern("gsk_spectra")
INPUT_POWER = pmt.intern("gsk_input_power")
CLEAN = pmt.intern("gsk_clean")
SETTINGS = pmt.intern("gsk_settings")
WARNING = pmt.intern("gsk_warning")


def dictionary(values: Mapping[str, Any]) -> Any:
    """Return a PMT dictionary of plain numbers, bools and text."""
    return pmt.to_pmt(dict(values))


def byte_vector(values: np.ndarray) -> Any:
    return pmt.init_u8vector(values.size, values.ravel().tolist())


def float_vector(values: np.ndarray) -> Any:
    with np.errstate(over="ignore"):
        return pmt.init_f32vector(values.size, values.astype(np.float32).ravel().tolist())


def time_value(seconds: float) -> Any:
    whole = math.floor(seconds)
    return pmt.make_tuple(pmt.from_uint64(whole), pmt.from_double(seconds - whole))


def python_value(value: Any) -> Any:
    """Return a PMT as a Python value, or None if it has no such form."""
    try:
        return pmt.to_python(value)
    except (ValueError, TypeError, RuntimeError):
        return None
