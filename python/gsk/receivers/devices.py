"""Finds SoapySDR's receivers. gr-soapy cannot list them, so this asks the C library."""

import ctypes
from importlib import import_module
from typing import Any

from ..errors import InputError

NONE_FOUND = (
    "no receiver was found. Plug one in (gr_gsk doctor lists the drivers that are installed), or "
    "run without one: gr_gsk monitor --simulate"
)
Device = dict[str, str]
# A sound card is no receiver, and another machine's receiver is opened only when it is named.
_ONLY_BY_NAME = {"audio", "null", "remote"}


class _Kwargs(ctypes.Structure):
    _fields_ = (
        ("size", ctypes.c_size_t),
        ("keys", ctypes.POINTER(ctypes.c_char_p)),
        ("values", ctypes.POINTER(ctypes.c_char_p)),
    )


def _enumerate(wanted: Device) -> list[Device]:
    # The library that gr-soapy is linked with is reached through its bindings.
    soapy = ctypes.CDLL(import_module("gnuradio.soapy.soapy_python").__file__)
    soapy.SoapySDRDevice_enumerateStrArgs.restype = ctypes.POINTER(_Kwargs)
    count = ctypes.c_size_t()
    found = soapy.SoapySDRDevice_enumerateStrArgs(
        as_text(wanted).encode(errors="replace"), ctypes.byref(count)
    )
    devices = [
        {
            entry.keys[index].decode(errors="replace"): entry.values[index].decode(errors="replace")
            for index in range(entry.size)
        }
        for entry in found[: count.value]
    ]
    soapy.SoapySDRKwargsList_clear(found, count)
    return devices


def find_receivers(wanted: Device) -> list[Device]:
    """Return the receivers that match SoapySDR's arguments `wanted`."""
    hidden = set() if "driver" in wanted else _ONLY_BY_NAME
    return [device for device in _enumerate(wanted) if device.get("driver") not in hidden]


def as_text(arguments: Device) -> str:
    return ",".join(f"{key}={value}" for key, value in arguments.items())


def _naming(device: Device) -> Device:
    """SoapySDR's syntax has no way to quote a comma or an equals sign."""
    keys = ("driver", "serial") if device.get("serial") else sorted(device.keys() - {"label"})
    return {key: device[key] for key in keys if not {",", "="} & set(device[key])}


def describe(device: Device) -> str:
    return f"--device {as_text(_naming(device))}    {device.get('label', '')}".rstrip()


def parse(text: str | None) -> Device:
    """Return the arguments of --device. A bare first word is the driver."""
    parts = [part.partition("=") for part in (text or "").split(",") if part.strip()]
    if parts and not parts[0][1]:
        parts[0] = "driver", "=", parts[0][0]
    return {key.strip(): value.strip() for key, _, value in parts}


def choose(wanted: Device) -> tuple[Device, Device]:
    """Return the arguments that open a receiver, and what its driver says of it, if anything."""
    found = find_receivers(wanted)
    if not found and "serial" in wanted:
        others = find_receivers({key: wanted[key] for key in wanted.keys() - {"serial"}})
        # An RTL-SDR's driver wants the leading zeros too.
        short = wanted["serial"].lstrip("0").lower()
        found = [one for one in others if one.get("serial", "").lstrip("0").lower() == short]
        if others and not found:
            serials = ", ".join(one.get("serial", "none") for one in others)
            raise InputError(
                f"no receiver has the serial number {wanted['serial']}: those found have {serials}"
            )
    if found:
        arguments = {**_naming(found[0]), **wanted}
        if "serial" in wanted:
            arguments["serial"] = found[0].get("serial", wanted["serial"])
        return arguments, found[0]
    # Some drivers open what they cannot find.
    if "driver" not in wanted:
        raise not_found(wanted)
    return wanted, {}


def ends(span: Any) -> tuple[float, float]:
    """Return the least and the most of one of SoapySDR's ranges."""
    return span.minimum(), span.maximum()


def not_found(wanted: Device) -> InputError:
    return InputError(f"with --device {as_text(wanted)}, {NONE_FOUND}" if wanted else NONE_FOUND)
