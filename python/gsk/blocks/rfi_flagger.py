"""RFI Flagger: samples in; clean spectrum, raw spectrum, SK and flags out."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from .. import gsk_python
from ..detect.ranges import Ranges
from ..detect.receiver_check import ReceiverCheck
from ..detect.symptoms import input_label
from ..stats import DEFAULT_PFA
from ..stats.parameters import check_inputs, check_N
from .base import Arrays, vectors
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
        inputs = check_inputs(options.get("inputs", 1))
        self._powers = [gsk_python._Powers(fft, check_N(options["N"])) for _ in range(inputs)]
        self._checks = [ReceiverCheck() for _ in range(inputs)]
        super().__init__(fft.channels, blank, SAMPLE_PORTS[sample_type], fft=fft, **options)

    def take(self, inputs: Arrays, stamps: list[list[Any]], valid: bool) -> None:
        M = self.detector.M if self.detector.uses_phases else 0
        spectra, phases = [], []
        for input, samples in enumerate(inputs):
            power, products, *extremes = self._powers[input].push(samples, M)
            spectra.append(power)
            phases.append(products)
            self._warn_of(input, self._checks[input].gather(samples.reshape(-1), extremes))
        self.judge(spectra, stamps, phases)

    def _warn_of(self, input: int, faults: Iterable[str]) -> None:
        for text in faults:
            self.warn(input_label(input) + text if self.inputs > 1 else text)

    def finish_stretch(self) -> None:
        for input in range(self.inputs):
            self._warn_of(input, self._checks[input].flush())
            self._powers[input].restart()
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
        inputs: int = 1,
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
            inputs=inputs,
        )
        super().__init__("gsk_rfi_flagger", core)
