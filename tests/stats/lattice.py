"""Tails of a mean of independent values, by FFT on a fine lattice: not the product's method."""

import numpy as np
from scipy import fft

_POINTS = 2**17


def _power(masses, count, size):
    return fft.irfft(fft.rfft(masses.astype(np.longdouble), size) ** count, size)


def _masses(below, above, edges):
    """Return each cell's mass, split between its edges so as to keep its mean."""
    places, weights = np.polynomial.legendre.leggauss(4)
    x = edges[:-1, None] + np.diff(edges)[:, None] * (1 + places) / 2
    cdf, sf = below(x) @ weights / 2, above(x) @ weights / 2
    return np.where(cdf < 0.5, np.diff(cdf, prepend=0), -np.diff(sf, prepend=1))


def near_an_end(within, distance, inputs, points=_POINTS):
    """Return the probability that the mean is within `distance` of an end of the support.

    `within` gives that for one value. Damping keeps what lies further off from wrapping round.
    """
    edges = np.linspace(0, distance * inputs, points // 8 + 1)
    edges = np.append(edges, edges[-1] + edges[1])
    masses = _masses(within, lambda x: 1 - within(x), edges)
    damping = np.exp(-4 * np.arange(len(masses)) / len(masses))
    sums = _power(masses * damping, inputs, points)[: len(masses)] / damping
    return float(sums.sum() - sums[-1] / 2)


def about_the_mean(below, above, ends, sigma, inputs, points=_POINTS):
    """Return the cdf and sf of the mean of values of mean 1, which all but never pass `ends`."""
    reach = 10 * sigma * np.sqrt(inputs)
    first = max(inputs * ends[0], inputs - reach - (1 - ends[0]))
    step = (inputs + reach + 2 * (ends[1] - 1) - first) / (points - 8)
    edges = ends[0] + step * np.arange((ends[1] - ends[0]) // step + 3)
    skipped = int((first - inputs * ends[0]) / step)
    sums = np.roll(_power(_masses(below, above, edges), inputs, points), -skipped)
    x = ends[0] + step * (skipped + 0.5 + np.arange(points)) / inputs
    cdf, sf = np.cumsum(sums), np.cumsum(sums[::-1])[::-1] - sums
    return [lambda at, tail=tail: np.interp(at, x, tail.astype(float)) for tail in (cdf, sf)]
