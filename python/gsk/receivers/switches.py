"""A receiver's own settings, such as its bias tee, from --device and from our options."""

from typing import Any

from gnuradio import soapy

from ..errors import InputError, warn
from .devices import Device, as_text
from .options import LiveOptions

# As the drivers of the RTL-SDR and Airspy, the HackRF, the SDRplay and the bladeRF name it.
_BIAS_TEE = "biastee", "bias_tx", "biasT_ctrl", "biastee_rx"
_DIRECT, _DIRECT_INPUTS = "direct_samp", {"i": "1", "q": "2"}
# Drivers know only "true", and take anything else for false.
_BOOLEANS = {
    **dict.fromkeys(("true", "1", "yes", "on", ""), "true"),
    **dict.fromkeys(("false", "0", "no", "off"), "false"),
}
_OUR_OPTIONS = {
    "bias": "--bias-tee",
    "ppm": "--ppm",
    "corr": "--ppm",
    "direct": "--direct-sampling",
    "gain": "--gain",
    "freq": "--freq",
    "rate": "--rate",
}


class Switches:
    """Sets them. gr-soapy's Python cannot read them back, so what was written is kept."""

    def __init__(
        self, radio: Any, name: str, wanted: Device, device: Device, options: LiveOptions
    ) -> None:
        self._offered = {info.key: info for info in radio.get_setting_info()}
        self._bias_tee = next((key for key in _BIAS_TEE if key in self._offered), None)
        self._values: Device = {}
        for key, value in wanted.items():
            if key in self._offered:
                self._values[key] = self._checked(key, value)
            elif key not in (*device, "driver") and not key.startswith("remote"):
                self._warn_of_unknown(key)
        if options.bias_tee:
            if self._bias_tee is None:
                raise InputError(f"the driver of {name} offers no bias tee: leave out --bias-tee")
            self._values[self._bias_tee] = "true"
        if options.direct_sampling:
            if _DIRECT not in self._offered:
                raise InputError(f"{name} cannot sample directly: leave out --direct-sampling")
            self._values[_DIRECT] = _DIRECT_INPUTS[options.direct_sampling]
        for key, value in self._values.items():
            radio.write_setting(key, value)

    @property
    def direct_sampling(self) -> bool:
        return self._values.get(_DIRECT, "0") != "0"

    @property
    def could_sample_directly(self) -> bool:
        return _DIRECT in self._offered and not self.direct_sampling

    def recorded(self) -> dict[str, Any]:
        """Return what a result file keeps. A bias tee that was left alone may be on or off."""
        bias_tee = self._values.get(self._bias_tee or "")
        return {
            "bias_tee": bias_tee and bias_tee == "true",
            "device_settings": as_text(self._values) or None,
        }

    def _checked(self, key: str, value: str) -> str:
        info = self._offered[key]
        if info.type == soapy.BOOL:
            value, allowed = _BOOLEANS.get(value.lower(), value), ["true", "false"]
        else:
            allowed = list(info.options)
        if allowed and value not in allowed:
            raise InputError(f"{key} in --device can be {', '.join(allowed)}, not {value!r}")
        return value

    def _warn_of_unknown(self, key: str) -> None:
        option = next((name for part, name in _OUR_OPTIONS.items() if part in key.lower()), None)
        remedy = f"use {option}" if option else f"it lists {', '.join(self._offered) or 'none'}"
        warn(f"the driver does not list {key!r} among its settings, and may ignore it: {remedy}")
