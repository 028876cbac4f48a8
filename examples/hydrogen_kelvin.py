"""Plots the hydrogen line in kelvin, from `gr_gsk report SKY --reference LOAD --spectrum-csv`.

The ratio is (T_sky + T_receiver) / (T_load + T_receiver). Away from the line T_sky is known, which
gives T_receiver, and so the scale.
"""

import argparse

import numpy as np
from matplotlib.figure import Figure

HYDROGEN = 1420.405752e6
REACH = 350e3  # Hz on either side, 75 km/s: the baseline is fitted beyond it


def line_in_kelvin(
    frequency: np.ndarray, ratio: np.ndarray, load: float, sky: float
) -> tuple[np.ndarray, float]:
    """Return the antenna temperature over the baseline, and the receiver's temperature."""
    offset = frequency - HYDROGEN
    # The outer tenths of a receiver's band are aliased.
    inner = abs(frequency - frequency.mean()) < 0.4 * np.ptp(frequency)
    beside = inner & (abs(offset) > REACH) & np.isfinite(ratio)
    if not ((offset[beside] < 0).any() and (offset[beside] > 0).any()):
        raise ValueError("the band must reach 350 kHz beyond the line on both sides: tune nearer")
    baseline = np.polynomial.Polynomial.fit(offset[beside], ratio[beside], 1)
    if not 0 < (level := baseline(0)) < 1:
        raise ValueError(
            "the sky is no colder than the load: put the load in the antenna's place, before the "
            "amplifier, and keep the gain"
        )
    system = (load - sky) / (1 - level)  # with the load on
    return np.where(inner, (ratio - baseline(offset)) * system, np.nan), system - load


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("csv")
    parser.add_argument("figure", help="such as line.png")
    parser.add_argument("--load", type=float, default=290, help="in kelvin (default: 290)")
    parser.add_argument(
        "--sky", type=float, default=25, help="with the ground that spills in (default: 25)"
    )
    args = parser.parse_args()
    try:
        table = np.genfromtxt(args.csv, delimiter=",", names=True)
        if "reference" not in (table.dtype.names or ()):
            raise ValueError(f"{args.csv} is no ratio: give gr_gsk report a --reference")
        line, receiver = line_in_kelvin(table["frequency_hz"], table["power"], args.load, args.sky)
        figure = Figure(figsize=(9, 4.5), dpi=120, layout="constrained")
        axes = figure.subplots()
        axes.plot(table["frequency_hz"] / 1e6, line)
        axes.axvline(HYDROGEN / 1e6, color="0.5", linestyle="--")
        axes.set(xlabel="Frequency (MHz)", ylabel="Antenna temperature (K)")
        axes.ticklabel_format(useOffset=False)
        with open(args.figure, "xb") as file:  # noqa: PTH123
            figure.savefig(file, format=args.figure.rpartition(".")[2])
    except (OSError, ValueError) as error:
        parser.exit(1, f"{error}\n")
    print(f"Receiver: {receiver:.0f} K. Peak: {np.nanmax(line):.1f} K.")


if __name__ == "__main__":
    main()
