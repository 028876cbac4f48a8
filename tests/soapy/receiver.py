"""The environment in which SoapySDR sees the test driver, and no other."""

import os
from pathlib import Path

import pytest

DISPLAYS = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")


def environment(**options):
    """Return an environment with no display. test_driver.cc lists the options."""
    folder = Path(os.environ.get("GSK_BUILD_DIR", "")) / "soapy-driver"
    if not any(folder.glob("*.so")):
        pytest.skip("the SoapySDR test driver is not built: install libsoapysdr-dev")
    return {
        **{name: value for name, value in os.environ.items() if name not in DISPLAYS},
        # Some installed drivers would search the network for receivers.
        "SOAPY_SDR_ROOT": str(folder / "nothing"),
        "SOAPY_SDR_PLUGIN_PATH": str(folder),
        "GSK_TEST_RECEIVER": ",".join(f"{key}={value}" for key, value in options.items()),
    }


def logged(path, name):
    """Return each value that a setting was given."""
    lines = map(str.split, Path(path).read_text().splitlines())
    return [float(value) for key, value in lines if key == name]
