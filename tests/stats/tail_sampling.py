"""Tail probabilities of SK by importance sampling, which shares nothing with the product.

Each function returns the probability beyond a limit, and its standard error. G is S2/S1².
"""

import numpy as np
from scipy.optimize import minimize
from scipy.special import betainc, gammaln, logsumexp


def _g(M, s, limit):
    return (limit * (M - 1) / (M * s + 1) + 1) / M


def _average(draw, M, count):
    batch = min(count, 1_000_000 // M)
    terms = np.concatenate([draw(batch) for _ in range(count // batch)])
    return terms.mean(), terms.std() / np.sqrt(len(terms))


def _gamma_cells(shape, reach):
    """Return the middles of fine cells in log(x/mean), and their log-probabilities."""
    sigma = shape**-0.5
    lowest = -max(reach * sigma, 40 / shape)
    edges = 0.01 * sigma * np.sinh(np.linspace(*np.arcsinh([100 * lowest / sigma, 800]), 40001))
    middles = (edges[1:] + edges[:-1]) / 2
    log_mass = shape * (middles - np.expm1(middles)) + np.log(np.diff(edges))
    return np.expm1(middles), log_mass - logsumexp(log_mass)


def sampled_below(M, s, limit, count, rng):
    """Draw x = 1 + y from the gamma density times exp(a·y - b·y²), under which G is near g.

    G is independent of S1, so S1 may be weighted at will: here so that the weights are bounded.
    """
    g = _g(M, s, limit)
    spread = np.sqrt(M * g - 1)
    y, log_mass = _gamma_cells(s, 12)
    z = y / spread

    def log_norm(tilt):
        return logsumexp(log_mass + tilt[0] * z - tilt[1] * z * z)

    a, b = minimize(lambda tilt: log_norm(tilt) + tilt[1], [0, 0.2], bounds=[(-9, 9), (0, 9)]).x
    cumulative = np.cumsum(np.exp(log_mass + a * z - b * z * z - log_norm((a, b))))

    def most_squares(total):  # Σz² at G = g, given Σz
        return total**2 / M + (M + spread * total) ** 2 / M

    mean_y, log_mass_of_mean = _gamma_cells(M * s, 12)
    totals = M * mean_y / spread
    scale = M * log_norm((a, b))
    scale -= logsumexp(log_mass_of_mean + a * totals - b * most_squares(totals))

    def draw(size):
        values = np.interp(
            rng.random((size, M)), cumulative - np.diff(cumulative, prepend=0) / 2, z
        )
        room = most_squares(values.sum(axis=1)) - (values**2).sum(axis=1)
        return np.where(room > 0, np.exp(scale - b * np.abs(room)), 0)

    return _average(draw, M, count)


def sampled_above(M, s, limit, count, rng):
    """Draw M - 1 values with a smaller shape, and integrate the last one's share B exactly.

    By symmetry, count M times the cases in which the last value is the greatest. G rises with B
    in all of them.
    """
    g = _g(M, s, limit)

    def log_norm(shape):
        return gammaln((M - 1) * shape) - (M - 1) * gammaln(shape)

    def draw(size, shape):
        shares = rng.standard_gamma(shape, (size, M - 1)) + 1e-300
        shares /= shares.sum(axis=1, keepdims=True)
        weight = np.exp(log_norm(s) - log_norm(shape) + (s - shape) * np.log(shares).sum(axis=1))
        rest, greatest = (shares**2).sum(axis=1), shares.max(axis=1)
        root = (rest + np.sqrt(np.maximum(g * (1 + rest) - rest, 0))) / (1 + rest)
        least = np.maximum(root, greatest / (1 + greatest))
        return weight * M * betainc((M - 1) * s, s, 1 - least)

    def roughness(shape):
        pilot = draw(3000, shape)
        return (pilot**2).sum() / pilot.sum() ** 2

    # Anything from one large value among ordinary ones, to all of them spread more widely.
    shape = min(s / limit ** np.linspace(0, 1, 6), key=roughness)
    return _average(lambda size: draw(size, shape), M, count)


def sampled_mean(M, s, inputs, limit, tail, count, rng):
    """Of the mean SK: draw all inputs but one with another shape, and take that one's `tail`.

    `tail` is the single law's cdf or sf, which the functions above check. By symmetry, count
    `inputs` times the cases in which the last input is the furthest out.
    """
    is_upper = limit > 1

    def log_norm(shape):
        return (inputs - 1) * (gammaln(M * shape) - M * gammaln(shape))

    def draw(size, shape):
        shares = rng.standard_gamma(shape, (size, inputs - 1, M)) + 1e-300
        shares /= shares.sum(axis=2, keepdims=True)
        weight = np.exp(log_norm(s) - log_norm(shape) + (s - shape) * np.log(shares).sum((1, 2)))
        sk = (M * s + 1) / (M - 1) * (M * (shares**2).sum(axis=2) - 1)
        needed = np.column_stack([sk, inputs * limit - sk.sum(axis=1)])
        return weight * inputs * tail(needed.max(axis=1) if is_upper else needed.min(axis=1))

    def roughness(shape):
        pilot = draw(3000, shape)
        return (pilot**2).sum() / pilot.sum() ** 2 if pilot.sum() > 1e-100 else np.inf

    # Near the top of the support, that takes a far smaller shape than the limit suggests.
    furthest = s / limit**1.5 * (1 - limit / (M * s + 1))
    shape = min(np.geomspace(s, furthest, 12), key=roughness)
    return _average(lambda size: draw(size, shape), M * inputs, count)
