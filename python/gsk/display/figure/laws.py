"""A figure of the laws of SK on noise: their densities, their tails and their limits."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from ...stats import SMALLEST_PFA, Law

# Okabe and Ito's colours, which colour-blind readers can tell apart.
_STYLES = {
    "exact": ("Exact", "black", "-"),
    "pearson1": ("Pearson I", "#CC79A7", "--"),
    "pearson3": ("Pearson III", "#D55E00", "-."),
    "pearson4": ("Pearson IV", "#0072B2", "--"),
    "pearson6": ("Pearson VI", "#009E73", (0, (5, 1.5, 1, 1.5, 1, 1.5))),
    "normal": ("Normal", "#E69F00", ":"),
}


def draw_laws(laws: Sequence[Law], pfa: float, title: str) -> Figure:
    """Return the figure. The first law sets the scales, and its limits are marked."""
    reference = laws[0]
    floor = min(pfa / 100, 1e-4)
    if reference.method == "exact":
        floor = max(floor, SMALLEST_PFA)
    lower, upper = reference.ppf(pfa), reference.isf(pfa)

    def span(probability: float) -> np.ndarray:
        first, last = reference.ppf(probability), reference.isf(probability)
        margin = 0.12 * (last - first)
        return np.linspace(first - margin, last + margin, 1500)

    figure = Figure(figsize=(11, 4.6), dpi=120, layout="constrained")
    figure.suptitle(title)
    density, tails = figure.subplots(1, 2)
    near, far = span(min(pfa, 0.01)), span(floor)
    for law in laws:
        label, colour, dashes = _STYLES[law.method]
        width = 2.4 if law is reference else 1.4
        style = {"color": colour, "linestyle": dashes, "linewidth": width}
        density.plot(near, law.pdf(near), label=label, **style)
        tails.semilogy(far, np.maximum(np.minimum(law.cdf(far), law.sf(far)), floor / 10), **style)
        tails.plot([law.ppf(pfa), law.isf(pfa)], [pfa, pfa], "o", color=colour, markersize=5)

    # At M = 2 the density has a pole, which would flatten everything else.
    height = np.quantile(reference.pdf(reference.ppf(np.linspace(0.01, 0.99, 99))), 0.8)
    density.set_ylim(0, min(density.get_ylim()[1], 2.5 * height))
    density.set(title="Density", ylabel="Probability density")
    tails.set(title=f"Tails, and each method's limits at pfa = {pfa:g}", ylim=(floor, 1))
    tails.set_ylabel("Probability beyond this SK")
    tails.axhline(pfa, color="0.4", linewidth=0.8, zorder=1)
    for axes, x in (density, near), (tails, far):
        shade = {"color": "0.92", "zorder": 0}
        axes.axvspan(x[0], lower, label="Flagged" if axes is density else None, **shade)
        axes.axvspan(upper, x[-1], **shade)
        axes.set(xlabel="SK", xlim=(x[0], x[-1]))
        axes.locator_params(axis="x", nbins=5)
    density.legend(loc="upper right")
    return figure
