"""Makes the library's inner objects from plain arguments."""

import numpy as np
from gnuradio.gsk.detect import Detector, Estimates, Settings
from gnuradio.gsk.results.segment import Segment


def detector_for(channels, M, N=1, *, cell_mask=False, hopping=False, frequency=None, **settings):
    settings = Settings(M=M, N=N, **settings)
    return Detector(channels, settings, cell_mask=cell_mask, hopping=hopping, frequency=frequency)


def segment_of(power, flags, time, seconds, frequency, settings, *, sk=None, **more):
    """Nothing in it is blanked, and its limits are 0.5 and 2."""
    sk, each = np.ones_like(power) if sk is None else sk, np.ones(len(power))
    clean = np.where(flags == 0, power, np.nan)
    judged = Estimates(
        power, clean, sk, flags, 0 * flags, 0 * each, 0 * each, each, each / 2, 2 * each
    )
    more = {"warnings": [], "restart": False, "has_rate": True, "singles": None, **more}
    return Segment(judged, time, seconds, frequency, settings, **more)
