"""Where channels begin and end."""

import numpy as np


def channel_edges(frequency: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each channel's lower and upper edge. No channel is stretched over a gap."""
    steps = np.diff(frequency) if len(frequency) > 1 else np.zeros(1)
    half = np.minimum(np.r_[steps[0], steps], np.r_[steps, steps[-1]])[: len(frequency)] / 2
    return frequency - half, frequency + half
