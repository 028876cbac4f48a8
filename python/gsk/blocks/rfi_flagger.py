"""RFI Flagger: samples in; clean spectrum, raw spectrum, SK and flags out."""

from collections.abc import Iterable, Sequence

import numpy as np

from ..detect import Settings
from ..detect.ranges import Ranges
from ..pipeline.flagger import FrontEnd
from ..stats import DEFAULT_PFA
from .base import vectors
from .detector import DetectorCore, DetectorShell

SAMPLE_PORTS = {
    "cf32": vectors(np.float32, 2),
    "cu8": vectors(np.uint8, 2),
    "cs8": vectors(np.int8, 2),
    "cs16": vectors(np.int16, 2),
    "rf32": vectors(np.float32, 1),
}


def flagger_core(
    front_end: FrontEnd, sample_type: str, settings: Settings, blank: float = 0.0, **tuning: float
) -> DetectorCore:
    """The FFT and the Detector are one block, which spares a hand-off between threads."""
    channels, port = front_end.fft.channels, SAMPLE_PORTS[sample_type]
    return DetectorCore(channels, settings, blank, port, front_end=front_end, **tuning)


class rfi_flagger(DetectorShell):
    """Power Spectra and Detector in one block, with warnings about the receiver.

    The arguments are theirs. The defaults suit an RTL-SDR, whose tuner and gain need some
    milliseconds to settle.
    """

    def __init__(
        self,
        fft_size: int = 1024,
        M: int = 128,
        N: int = 1,
        d: float | str = 1.0,
        pfa: float = DEFAULT_PFA,
        *,
        window: Sequence[float] = (),
        sample_type: str = "cf32",
        nthreads: int = 1,
        plain: bool = False,
        disable: Iterable[str] = (),
        never_flag: Ranges = (),
        always_flag: Ranges = (),
        blank: float = 0.0,
        samp_rate: float = 0.0,
        center_freq: float = 0.0,
        settle: float = 0.02,
        keep: str = "lines",
        inputs: int = 1,
    ) -> None:
        settings = Settings.among(locals(), in_block=True)
        front_end = FrontEnd(fft_size, settings, sample_type, nthreads, window)
        tuning = {"samp_rate": samp_rate, "center_freq": center_freq, "settle": settle}
        core = flagger_core(front_end, sample_type, settings, blank, **tuning)
        super().__init__("gsk_rfi_flagger", core)
