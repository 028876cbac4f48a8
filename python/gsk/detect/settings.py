"""The Detector's options, declared and checked once for every block, function and command."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _detector
from ..errors import InputError, Remedy
from ..options import number, option
from ..stats.parameters import DEFAULT_PFA, check_d, check_inputs, check_M, check_N, check_pfa
from .ranges import Ranges, checked_ranges, parse_ranges, ranges_text

TESTS: dict[str, str] = _detector.TESTS
"""The name of each switch, and what it does."""

KEEPS: tuple[str, ...] = tuple(_detector.Keep.__members__)
"""What the sky may be allowed to do. The first is the default."""

DETECTION = "detection"
# Each distinct d needs a law of its own, which is slow to compute.
_MAX_DISTINCT_D = 8
_NOT_PLAIN = Remedy("leave out --plain", "pass plain=False", "set Plain SK Only to No")
_NEVER = Remedy("--never-flag", "never_flag", "Never Flag")
ALWAYS_FLAG = Remedy("--always-flag", "always_flag", "Always Flag")


def _ranges(purpose: str) -> Any:
    help = f"frequencies to {purpose} whatever the tests say; may be repeated"
    return option((), DETECTION, help, "LOW:HIGH", parse_ranges)


@dataclass(frozen=True, kw_only=True)
class Criteria:
    """What is to be flagged, whatever the data. The ranges are inclusive."""

    pfa: float = option(
        DEFAULT_PFA,
        DETECTION,
        f"false-alarm probability of each tail (default: {DEFAULT_PFA}, which is 3 sigma)",
        "P",
        number,
    )
    keep: str = option(
        KEEPS[0],
        DETECTION,
        "what is left unflagged: spectral lines (the default), wide pulses too, or nothing",
        choices=KEEPS,
    )
    plain: bool = option(False, DETECTION, "plain SK: the sk test, and nothing else")
    disable: Iterable[str] = option(
        (),
        DETECTION,
        f"switch off any of the tests {', '.join(TESTS)}",
        "TEST",
        lambda text: text.split(","),
    )
    never_flag: Ranges = _ranges("keep")
    always_flag: Ranges = _ranges("flag")
    in_block: bool = False  # messages are for the user of a block, and name its parameters

    def __post_init__(self) -> None:
        if not isinstance(self.keep, str) or self.keep not in KEEPS:
            raise InputError(f"keep must be one of {', '.join(KEEPS)}, not {self.keep!r}")
        if self.plain and self.keep != KEEPS[0]:
            remedy = self.words(_NOT_PLAIN)
            raise InputError(f"keeping {self.keep} needs more than plain SK: {remedy}")
        vars(self).update(
            pfa=check_pfa(self.pfa),
            plain=bool(self.plain),
            disable=_checked_tests(self.disable),
            never_flag=checked_ranges(self.words(_NEVER), self.never_flag),
            always_flag=checked_ranges(self.words(ALWAYS_FLAG), self.always_flag),
        )

    def words(self, remedy: Remedy) -> str:
        return remedy.words(in_block=self.in_block)


@dataclass(frozen=True, kw_only=True)
class Settings(Criteria):
    """All that a Detector is told.

    Attributes:
        M: Spectra in each estimate.
        N: Instantaneous powers averaged into each spectrum.
        d: The gamma shape of one instantaneous power: a number, one number for each channel,
            or "auto" to fit it.
        inputs: Polarisations or antennas, which get one set of flags.
    """

    M: int
    N: int = 1
    d: ArrayLike | str = 1.0
    inputs: int = 1

    def __post_init__(self) -> None:
        vars(self).update(M=check_M(self.M), N=check_N(self.N), inputs=check_inputs(self.inputs))
        if isinstance(self.d, str) and self.d != "auto":
            raise InputError(f'd must be a number above 0 or "auto", not {self.d!r}')
        super().__post_init__()

    @classmethod
    def among(cls, values: dict[str, Any], **more: Any) -> "Settings":
        """Take those of a function's arguments, or of some wider options, that are settings."""
        values = {**values, **more}
        return cls(**{name: values[name] for name in cls.__dataclass_fields__ if name in values})

    @property
    def fit_d(self) -> bool:
        return isinstance(self.d, str)

    def kinds_of_channel(self, channels: int) -> tuple[list[float], list[int]]:
        """Return the distinct values of d, the median first, and each channel's place in those."""
        if np.ndim(self.d) == 0:
            return [1.0 if self.fit_d else check_d(self.d)], [0] * channels
        if np.shape(self.d) != (channels,):
            raise InputError(
                f"d must be one number, or one for each of the {channels} channels, "
                f"not an array of shape {np.shape(self.d)}"
            )
        values = [check_d(value) for value in np.asarray(self.d)]
        distinct = list(dict.fromkeys([sorted(values)[channels // 2], *values]))
        if len(distinct) > _MAX_DISTINCT_D:
            raise InputError(f"d may take at most {_MAX_DISTINCT_D} distinct values: round them")
        return distinct, [distinct.index(value) for value in values]

    def recorded(self) -> dict[str, Any]:
        """Return all but M, N and d as a result file keeps them: numbers, bools and text."""
        return {
            "pfa": self.pfa,
            "fit_d": self.fit_d,
            "plain": self.plain,
            "keep": self.keep,
            "disable": ",".join(self.disable),
            "never_flag": ranges_text(self.never_flag),
            "always_flag": ranges_text(self.always_flag),
            **({"inputs": self.inputs} if self.inputs > 1 else {}),
        }


def _checked_tests(disable: Iterable[str]) -> tuple[str, ...]:
    try:
        names = (disable,) if isinstance(disable, str) else tuple(disable)
    except TypeError:
        raise InputError(f"disable must be a list of names of tests, not {disable!r}") from None
    for name in names:
        if not isinstance(name, str) or name not in TESTS:
            raise InputError(f"cannot disable {name!r}: choose from {', '.join(TESTS)}")
    return names
