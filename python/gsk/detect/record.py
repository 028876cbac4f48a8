"""The Detector's arguments as a result file records them."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .ranges import Ranges


def _ranges_text(ranges: Ranges) -> str:
    """Return ranges as the command takes them: LOW:HIGH,LOW:HIGH."""
    return ",".join(f"{low:.12g}:{high:.12g}" for low, high in np.reshape(ranges, (-1, 2)))


def recorded_settings(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Return all but M, N and d as plain numbers, bools and text."""
    return {
        "pfa": float(arguments["pfa"]),
        "fit_d": isinstance(arguments["d"], str),
        "plain": bool(arguments["plain"]),
        "keep": arguments["keep"],
        "disable": ",".join(arguments["disable"]),
        "never_flag": _ranges_text(arguments["never_flag"]),
        "always_flag": _ranges_text(arguments["always_flag"]),
        **({"inputs": inputs} if (inputs := arguments.get("inputs", 1)) > 1 else {}),
    }
