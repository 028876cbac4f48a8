"""RFI Flagger: samples in; clean spectrum, raw spectrum, SK and flags out."""

from collections.abc import Iterable, Sequence

from ..detect import Settings
from ..detect.ranges import Ranges
from ..pipeline.flagger import FrontEnd
from ..stats import DEFAULT_PFA
from .detector import DetectorCore, DetectorShell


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
        core = DetectorCore(front_end, settings, blank, **tuning)
        super().__init__("gsk_rfi_flagger", core)
