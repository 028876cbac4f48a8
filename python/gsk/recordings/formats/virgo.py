"""Virgo's pair: float32 rows in NAME.dat, and their settings in NAME.header."""

from dataclasses import replace

import numpy as np

from ...errors import InputError
from ..clock import from_mjd
from ..input import Input
from ..limits import MAX_CHANNELS, checked_rate, within
from ..reader import Format, Given
from ..sidecars import VIRGO
from ..text import read_settings
from .rows import PowerRows

_KEYS = "mjd", "frequency", "bandwidth", "channels", "t_sample"


class _Virgo(PowerRows):
    def __init__(self, file: Input, options: Given) -> None:
        is_header = VIRGO.is_named(file.path)
        data = file.beside(VIRGO.data_name(file.path)) if is_header else file
        header = file if is_header else VIRGO.of(file)
        if not data or not header:
            missing = file.path.with_name(
                (VIRGO.data_name if is_header else VIRGO.name_for)(file.path)
            )
            raise InputError(
                f"Virgo's {missing} is missing: put it beside {file.path.name}, or give the data "
                "with --format f32, --channels, --rate, --freq and -N"
            )
        self._header, self._settings = header, read_settings(header, _KEYS)
        channels = options.channels or self._needed("channels", "--channels")
        channels = int(within(channels, 1, MAX_CHANNELS, f"channels in {header}"))
        rate = checked_rate(
            options.rate or self._needed("bandwidth", "--rate"), f"bandwidth in {header}"
        )
        if options.N is None and "t_sample" in self._settings:
            seconds = within(self._settings["t_sample"], 1e-9, 1e6, f"t_sample in {header}")
            options = replace(options, N=max(1, int(seconds * rate / channels)))
        super().__init__(data, options, channels, np.dtype("<f4"))
        self.files.append(header.path)

    def _needed(self, key: str, option: str) -> float:
        if key not in self._settings:
            raise InputError(f"{self._header} has no line {key}=NUMBER: add one, or pass {option}")
        return self._settings[key]

    def _learn_setup(self) -> None:
        rate, freq, mjd = map(self._settings.get, ("bandwidth", "frequency", "mjd"))
        self._learn(self._header.path.name, rate, freq, from_mjd(mjd))
        super()._learn_setup()


FORMAT = Format("virgo", _Virgo, VIRGO.suffix, sidecar=VIRGO.of)
