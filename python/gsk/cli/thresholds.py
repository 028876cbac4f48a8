"""gr_gsk thresholds: each method's limits, and the false-alarm rates that they really give."""

import argparse
import json
import math
import sys
import warnings
from pathlib import Path
from typing import Any

from .. import stats
from ..errors import DataWarning, InputError
from ..options import number
from ..stats.parameters import check_d, check_inputs, check_M, check_N, check_pfa
from ..stats.pearson import Case, type_by_criterion
from .options import explaining

# "pearson" only names one of the others.
_METHODS = [method for method in stats.METHODS if method != "pearson"]
_number = explaining(number)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("-M", type=_number, default=128, help="spectra in each estimate (default: %(default)s)")
    add("-N", type=_number, default=1, help="FFTs averaged into each spectrum (default: 1)")
    add(
        "-d",
        type=_number,
        default=1.0,
        help="how noise power scatters: 1 for an FFT channel, 0.5 for a real sample (default: 1)",
    )
    add(
        "--pfa",
        type=_number,
        default=stats.DEFAULT_PFA,
        metavar="P",
        help="false-alarm probability of each tail (default: %(default)s, which is 3 sigma)",
    )
    add(
        "--inputs",
        type=_number,
        default=1,
        metavar="L",
        help="independent inputs whose SK is averaged, up to 1024 (default: 1)",
    )
    add("--json", action="store_true", help="print JSON instead of a table")
    add(
        "--plot",
        nargs="?",
        type=Path,
        const=Path("gsk_thresholds.png"),
        metavar="FILE",
        help="also draw the distributions of SK, as .png, .pdf or .svg (default: %(const)s)",
    )


def _true_rate(exact: stats.Law | None, limit: float, upper: bool) -> float | None:
    """Return the probability beyond a limit, or None where the exact law does not give it."""
    if exact is None:
        return None
    rate = float(exact.sf(limit) if upper else exact.cdf(limit))
    bottom, top = exact.support()
    known = rate >= 0.99 * stats.SMALLEST_PFA or not bottom < limit < top
    return rate if known else None


def _compare(
    M: int, N: int, d: float, pfa: float, inputs: int
) -> tuple[dict[str, Any], dict[str, stats.Law]]:
    """Return the report, and the laws that exist."""
    laws: dict[str, stats.Law] = {}
    rows, refusals = {}, {}
    for method in _METHODS:
        try:
            law = laws[method] = stats.distribution(M, N, d, method, inputs)
            lower, upper = stats.thresholds(M, N, d, pfa, method, inputs)
        except InputError as error:
            refusals[method] = error
            continue
        error4 = law.fourth_moment_error
        rows[method] = {
            "lower": lower,
            "upper": upper,
            "true_pfa_lower": _true_rate(laws.get("exact"), lower, upper=False),
            "true_pfa_upper": _true_rate(laws.get("exact"), upper, upper=True),
            "fourth_moment_error": error4 if math.isfinite(error4) else None,
        }
    if not rows:
        raise refusals["normal"]
    case = Case(M, N * d, inputs)
    criterion = case.moments.criterion
    report = {
        "M": M,
        "N": N,
        "d": d,
        "pfa": pfa,
        "inputs": inputs,
        "variance": stats.variance(M, N, d) / inputs,
        "skewness": stats.skewness(M, N, d) / math.sqrt(inputs),
        "excess_kurtosis": stats.excess_kurtosis(M, N, d) / inputs,
        "criterion": criterion if math.isfinite(criterion) else None,
        "pearson": type_by_criterion(case),
        "methods": rows,
        # The first sentence is the cause. The remedy, another method, is in the table already.
        "unavailable": {name: str(error).partition(". ")[0] for name, error in refusals.items()},
    }
    return report, laws


def _parameters(report: dict[str, Any]) -> str:
    several = ", mean of {inputs} inputs" if report["inputs"] > 1 else ""
    return ("M = {M}, N = {N}, d = {d:g}" + several).format(**report)


def _print_table(report: dict[str, Any], has_exact_law: bool) -> None:
    pfa, sigma = report["pfa"], math.sqrt(report["variance"])
    digits = max(6, 4 - math.floor(math.log10(sigma)))

    def rate(value: float | None) -> str:
        if value is None:
            return f"< {stats.SMALLEST_PFA:g}" if has_exact_law else "unknown"
        ratio = float(f"{value / pfa:.3g}")
        return f"{value:.3g} ({ratio:,g}x)" if value else "0"

    def percent(value: float | None) -> str:
        return "infinite" if value is None else f"{value * 100:+.3g}%" if value else "0"

    table = [["method", "lower", "upper", "true rate below", "true rate above", "4th-moment error"]]
    table += [
        [
            method + (" *" if method == report["pearson"] else ""),
            f"{row['lower']:#.{digits}g}",
            f"{row['upper']:#.{digits + 1}g}",
            rate(row["true_pfa_lower"]),
            rate(row["true_pfa_upper"]),
            percent(row["fourth_moment_error"]),
        ]
        for method, row in report["methods"].items()
    ]
    print(f"{_parameters(report)}, pfa = {pfa:g} in each tail")
    print(
        f"SK on noise: mean 1, sigma {sigma:.4g}, skewness {report['skewness']:.4g}, "
        f"excess kurtosis {report['excess_kurtosis']:.4g}\n"
    )
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for name, *cells in table:
        print(name.ljust(widths[0]), *map(str.rjust, cells, widths[1:]), sep="  ")
    print("\n* The type that Pearson's criterion picks. In brackets: the true rate over pfa.")
    for method, cause in report["unavailable"].items():
        print(f"{method}: {cause}.")


def run(args: argparse.Namespace) -> None:
    M, N, d, pfa = check_M(args.M), check_N(args.N), check_d(args.d), check_pfa(args.pfa)
    if args.plot and args.plot.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise InputError(f"--plot needs a name that ends in .png, .pdf or .svg, not {args.plot}")
    report, laws = _compare(M, N, d, pfa, check_inputs(args.inputs))
    if args.json:
        print(json.dumps(report, indent=2, allow_nan=False))
    else:
        _print_table(report, "exact" in laws)
    if args.plot:
        from ..display.figure.laws import draw_laws  # only --plot needs matplotlib

        drawn = [laws[method] for method in report["methods"]]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DataWarning)  # given once already
            draw_laws(drawn, pfa, f"SK on noise: {_parameters(report)}").savefig(args.plot)
        print(f"Wrote {args.plot}", file=sys.stderr if args.json else sys.stdout)
