"""The options of a live run, from a receiver, a recording or the simulator."""

from dataclasses import dataclass

from ..errors import InputError
from ..options import number, option, spelled
from ..pipeline.exports import OUTPUT
from ..pipeline.options import RECORDING, RunOptions
from ..stats.parameters import check_number, check_positive
from ..units import parse_hz, parse_range, parse_seconds
from .sweep.hops import SweepRange

Gain = float | dict[str, float]  # overall, or by stage
_OF_A_RECEIVER = "agc", "antenna", "bias_tee", "ppm", "direct_sampling"


def parse_gain(text: str) -> Gain:
    """Parse 30 or LNA=24,VGA=20."""
    try:
        if "=" not in text:
            return float(text.lower().removesuffix("db"))
        parts = (part.split("=") for part in text.split(","))
        return {name.strip(): float(value.lower().removesuffix("db")) for name, value in parts}
    except ValueError:
        raise ValueError(f"{text!r} is not a gain: write it like 30, or LNA=24,VGA=20") from None


def parse_centre_or_sweep(text: str) -> float | SweepRange:
    """Parse 100M, 88M:108M, or 88M:108M:10k as rtl_power takes it."""
    if text.count(":") != 2:
        return SweepRange(*parse_range(text)) if ":" in text else parse_hz(text)
    ends, _, width = text.rpartition(":")
    if (resolution := parse_hz(width)) <= 0:
        raise ValueError(f"the channel width in {text!r} must be above 0, like 88M:108M:10k")
    return SweepRange(*parse_range(ends), resolution)


@dataclass(frozen=True, kw_only=True)
class LiveOptions(RunOptions):
    """With neither `input` nor `simulate`, the source is the receiver that `device` names."""

    input: str | None = None
    simulate: bool = False
    device: str | None = None
    sweep: SweepRange | None = None  # in place of `freq`
    gain: Gain | None = option(
        None,
        RECORDING,
        "a receiver's gain, overall or by stage; higher is more (default: a safe one)",
        "DB|NAME=DB,...",
        parse_gain,
    )
    agc: bool = option(False, RECORDING, "turn a receiver's AGC on, which harms the statistics")
    antenna: str | None = option(
        None, RECORDING, "the antenna socket to use, on a receiver that has several", "NAME"
    )
    bias_tee: bool = option(False, RECORDING, "power an amplifier through the antenna socket")
    ppm: float | None = option(
        None, RECORDING, "how fast the receiver's crystal runs, in parts a million", parse=number
    )
    direct_sampling: str | None = option(
        None,
        RECORDING,
        "take an RTL-SDR below 28.8 MHz, by this input of its ADC (default: q)",
        parse=str.lower,
        nargs="?",
        choices=("i", "q"),
        const="q",
    )
    speed: float | None = option(
        None,
        RECORDING,
        "play a recording or the simulator at this multiple of real time; 0 is flat out",
        "TIMES",
        number,
    )
    seconds: float | None = option(
        None, OUTPUT, "stop after this much signal, such as 90 or 8h", parse=parse_seconds
    )

    def __post_init__(self) -> None:
        """An option that would do nothing is a mistake that the user should hear of."""
        recording = self.input is not None
        receiver = not recording and not self.simulate
        for name, fits, needs in (
            ("gain", not recording, "a receiver or --simulate"),
            *((name, receiver, "a receiver") for name in _OF_A_RECEIVER),
            ("speed", not receiver, "a recording or --simulate"),
            ("format", recording, "a recording"),
        ):
            value = getattr(self, name)
            if value is not None and value is not False and not fits:
                raise InputError(f"{spelled(name)} applies only to {needs}: leave it out")
        if recording and self.sweep:
            raise InputError(
                "a recording cannot be retuned, so --freq cannot be a range: give its centre "
                "frequency, or sweep a receiver or --simulate"
            )
        if self.agc and self.gain is not None:
            raise InputError("--agc sets the gain itself: leave out --agc or --gain")
        if self.seconds is not None:
            check_positive("--seconds", self.seconds)
        check_number("--speed", self.speed or 0, 0)
        super().__post_init__()
