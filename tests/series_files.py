"""Writes spectra one to a file, as IF Average and gr-radio_astro do."""

from datetime import datetime, timedelta

import numpy as np

START = datetime(2021, 5, 9, 23, 58, 30)
FREQUENCY = 1419e6 + 31250 * np.arange(64)


def noise(spectra, N=1000):
    return np.random.default_rng(4).gamma(N, 1 / N, (spectra, len(FREQUENCY)))


def american(moment):
    return f"{moment.month}/{moment.day}/{moment.year} {moment:%I:%M:%S %p}".replace(" 0", " ")


def if_average(power, moment, N=1000, heading=None, shift=0):
    lines = [heading or f"{american(moment)}  Counts:{N}"]
    lines += [f"{f / 1e6:.9f}  {x**0.5:.9f}" for f, x in zip(FREQUENCY + shift, power, strict=True)]
    return "\r\n".join([*lines, "", ""])


def radio_astro(power, moment, N=1000, shift=0, **more):
    settings = {"NOTEA": "Horn 2", "GAIN1": 40.0, "Count": 100, "CenterFreq": 1420e6 + shift}
    settings |= {"Bandwidth": 2e6, "NCHAN": len(power), "NSPEC": 1, "NAVE": 10, "NMEDIAN": N // 10}
    settings |= {"UTC": moment, "AZ": 180.0, "EL": 90.0, **more}
    lines = ["# File: x.ast", *(f"# {key:<10}= {value}" for key, value in settings.items())]
    lines += [f"{i:04} {FREQUENCY[i] + shift:.0f} {x:.8f}" for i, x in enumerate(power)]
    return "\n".join([*lines, ""])


SUFFIXES = {if_average: ".txt", radio_astro: ".ast"}


def moment_of(index):
    return START + timedelta(seconds=30 * index)


def save(folder, writer, power):
    folder.mkdir(exist_ok=True)
    paths = [folder / f"sky_{index + 1}{SUFFIXES[writer]}" for index in range(len(power))]
    for index, path in enumerate(paths):
        path.write_bytes(writer(power[index], moment_of(index)).encode())
    return paths
