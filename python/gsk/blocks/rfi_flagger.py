"""RFI Flagger: samples in; clean spectrum, raw spectrum, SK and flags out."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from .. import gsk_python
from ..detect.ranges import Ranges
from ..detect.receiver_check import ReceiverCheck
from ..stats import DEFAULT_PFA
from ..stats.parameters import check_N
from .base import vectors
from .detector import DetectorCore, DetectorShell

SAMPLE_PORTS = {
    "cf32": vectors(np.float32, 2),
    "cu8": vectors(np.uint8, 2),
    "cs8": vectors(np.int8, 2),
    "cs16": vectors(np.int16, 2),
    "rf32": vectors(np.float32, 1),
}


class FlaggerCore(DetectorCore):
    """The FFT and the Detector in one block, which spares a hand-off between threads."""

    def __init__(
        self,
        fft_size: int,
        blank: float,
        *,
        sample_type: str,
        window: Sequence[float] = (),
        nthreads: int = 1,
        **options: Any,
    ) -> None:
        fft = gsk_python._FFTChoice(fft_size, window, sample_type, nthreads)
        self._powers = gsk_python._Powers(fft, check_N(options["N"]))
        self._check = ReceiverCheck()
        super().__init__(fft.channels, blank, SAMPLE_PORTS[sample_type], fft=fft, **options)

    def take(self, rows: np.ndarray, stamps: list[list[Any]], valid: bool) -> None:
        M = self.detector.M if self.detector.uses_phases else 0
        power, phases, *extremes = self._powers.push(rows, M)
        for text in self._check.gather(rows.reshape(-1), extremes):
            self.warn(text)
        self.judge(power, stamps, phases)

    def finish_stretch(self) -> None:
        for text in self._check.flush():
            self.warn(text)
        self._powers.restart()
        super().finish_stretch()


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
    ) -> None:
        core = FlaggerCore(
            fft_size,
            blank,
            sample_type=sample_type,
            window=window,
            nthreads=nthreads,
            M=M,
            N=N,
            d=d,
            pfa=pfa,
            plain=plain,
            disable=disable,
            never_flag=never_flag,
            always_flag=always_flag,
            samp_rate=samp_rate,
            center_freq=center_freq,
            settle=settle,
            keep=keep,
        )
        super().__init__("gsk_rfi_flagger", core)
