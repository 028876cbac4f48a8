"""Sources as complex samples, taken through a Hann FFT and the Detector.

Frequencies are in channels from the lowest, times in spectra, and a level is in dB over the noise
of one channel while the source is on. An estimate lasts one second.
"""

import numpy as np
from gnuradio.gsk.events import Cells, EventFinder, TransmitterFinder
from internals import detector_for
from scipy import fft

CHANNELS, M = 128, 64


class Air:
    def __init__(self, estimates=120, seed=0, channels=CHANNELS):
        self.rng, self.channels = np.random.default_rng(seed), channels
        self.t = np.arange(estimates * M * channels) / channels
        self.samples = self._noise()

    def _noise(self):
        return self.rng.normal(0, 0.5**0.5, 2 * len(self.t)).astype("f4").view("c8")

    def keyed(self, period, duty):
        return self.t % period < duty * period

    def between(self, first, last):
        """Take seconds."""
        return (self.t >= first * M) & (self.t < last * M)

    def carrier(self, channel, level, on=1):
        """`channel` may change with time."""
        cycles = np.cumsum(np.broadcast_to(channel / self.channels - 0.5, self.t.shape))
        amplitude = (1.5 / self.channels * 10 ** (level / 10)) ** 0.5
        self.samples += on * amplitude * np.exp(2j * np.pi * cycles)
        return self

    def noise(self, low, high, level, on=1):
        channel = (fft.fftfreq(len(self.t)) + 0.5) * self.channels
        band = fft.ifft(self._noise() * ((channel >= low) & (channel < high)), norm="ortho")
        self.samples += on * 10 ** (level / 20) * band
        return self

    def psk(self, channel, level, symbols, on=1):
        """It sends so many `symbols` a spectrum."""
        symbol = (self.t * symbols).astype(int)
        phases = 1j ** self.rng.integers(4, size=symbol[-1] + 1)
        return self.carrier(channel, level + 10 * np.log10(symbols / 1.5), on * phases[symbol])

    def impulses(self, level, every):
        hits = self.rng.choice(len(self.t) // self.channels, len(self.t) // self.channels // every)
        height = (self.channels * 3 / 8 * 10 ** (level / 10)) ** 0.5
        self.samples[hits * self.channels + self.channels // 2] += height
        return self

    def cells(self, **options):
        window = np.hanning(self.channels + 1)[:-1]
        spectra = fft.fftshift(fft.fft(self.samples.reshape(-1, self.channels) * window), 1)
        e = detector_for(self.channels, M, **options).push(spectra, last=True)
        power, time = np.where(e.flags == 0, e.power, e.raw), np.arange(len(e))
        return Cells(
            time, 1, e.raw, e.flags, M, e.d, power, e.sk, e.reasons, e.blanked / M, e.impulse
        )

    def transmitters(self, **options):
        return transmitters_of(self.cells(**options), options.get("pfa", 0.0013499))


def transmitters_of(cells, pfa=0.0013499):
    finder = TransmitterFinder(np.arange(cells.raw.shape[1]), pfa)
    finder.push(cells)
    return finder.transmitters()


def events_of(cells):
    finder = EventFinder(np.arange(cells.raw.shape[1]))
    return finder.push(cells) + finder.flush()
