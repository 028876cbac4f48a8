"""Finds SoapySDR's receivers. gr-soapy cannot list them, so this asks the C library."""

import ctypes
from importlib import import_module

from ...errors import InputError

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


def find_receivers(wanted: str = "") -> list[Device]:
    """Return the receivers that match SoapySDR's arguments `wanted`."""
    # The library that gr-soapy is linked with is reached through its bindings.
    soapy = ctypes.CDLL(import_module("gnuradio.soapy.soapy_python").__file__)
    soapy.SoapySDRDevice_enumerateStrArgs.restype = ctypes.POINTER(_Kwargs)
    count = ctypes.c_size_t()
    found = soapy.SoapySDRDevice_enumerateStrArgs(wanted.encode(), ctypes.byref(count))
    devices = [
        {
            entry.keys[index].decode(errors="replace"): entry.values[index].decode(errors="replace")
            for index in range(entry.size)
        }
        for entry in found[: count.value]
    ]
    soapy.SoapySDRKwargsList_clear(found, count)
    return [device for device in devices if device.get("driver") not in _ONLY_BY_NAME]


def _arguments(device: Device) -> str:
    """SoapySDR's syntax has no way to quote a comma or an equals sign."""
    keys = ("driver", "serial") if device.get("serial") else sorted(device.keys() - {"label"})
    return ",".join(f"{key}={device[key]}" for key in keys if not {",", "="} & set(device[key]))


def describe(device: Device) -> str:
    return f"--device {_arguments(device)}    {device.get('label', '')}".rstrip()


def choose(wanted: str | None) -> tuple[str, str]:
    """Return the arguments that open a receiver, and its name."""
    if wanted and "=" not in wanted:
        wanted = f"driver={wanted}"
    if wanted and "driver" in (part.split("=")[0].strip() for part in wanted.split(",")):
        return wanted, wanted
    found = find_receivers(wanted or "")
    if not found:
        raise InputError(f"with --device {wanted}, {NONE_FOUND}" if wanted else NONE_FOUND)
    arguments = _arguments(found[0])
    return f"{arguments},{wanted}" if wanted else arguments, found[0].get("label", arguments)
