"""RFI Flagger: samples in; clean spectrum, raw spectrum, SK and flags out."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from .. import gsk_python
from ..detect.ranges import Ranges
from ..detect.receiver_check import ReceiverCheck
from ..stats import DEFAULT_PFA
from .base import Arrays, Block, vectors
from .detector import DetectorCore, DetectorShell

SAMPLE_PORTS = {
    "cf32": vectors(np.float32, 2),
    "cu8": vectors(np.uint8, 2),
    "cs8": vectors(np.int8, 2),
    "cs16": vectors(np.int16, 2),
    "rf32": vectors(np.float32, 1),
}
_SAMPLES_A_LOOK = 32768


class _SampleWatch(Block):
    """Shows the samples to a ReceiverCheck."""

    def __init__(self, sample_type: str, warn: Callable[[str], None]) -> None:
        super().__init__("gsk_receiver_check", [SAMPLE_PORTS[sample_type]], None)
        self._check, self._warn = ReceiverCheck(), warn

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        progress = self._progress()
        return [1 if progress.done else max(1, min(_SAMPLES_A_LOOK, progress.capacity // 4))]

    def process(self, inputs: Arrays, outputs: Arrays) -> int:
        for text in self._check.push(inputs[0].reshape(-1)):
            self._warn(text)
        self.consume(0, len(inputs[0]))
        return 0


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
    ) -> None:
        spectra = gsk_python.power_spectra(
            fft_size,
            N,
            window,
            sample_type=sample_type,
            nthreads=nthreads,
            samp_rate=samp_rate,
            center_freq=center_freq,
            settle=settle,
        )
        # Time and tuning reach the core by tag.
        core = DetectorCore(
            spectra.output_signature().sizeof_stream_item(0) // np.float32().itemsize,
            blank,
            M=M,
            N=N,
            d=d,
            pfa=pfa,
            plain=plain,
            disable=disable,
            never_flag=never_flag,
            always_flag=always_flag,
        )
        super().__init__("gsk_rfi_flagger", spectra.input_signature().sizeof_stream_item(0), core)
        self._spectra = spectra
        self.connect(self, spectra, core)
        self.connect(self, _SampleWatch(sample_type, core.warn))
        self.msg_connect(self, "freq", spectra, "freq")

    def set_center_freq(self, center_freq: float) -> None:
        self._spectra.set_center_freq(center_freq)

    def set_samp_rate(self, samp_rate: float) -> None:
        self._spectra.set_samp_rate(samp_rate)

    def set_settle(self, settle: float) -> None:
        self._spectra.set_settle(settle)
