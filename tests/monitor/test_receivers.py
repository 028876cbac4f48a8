"""What gr_gsk monitor sets in each receiver, seen from under SoapySDR's real modules."""

import json
import subprocess
import sys

import numpy as np
import pytest
from commands import gr_gsk
from gnuradio import gsk
from marks import slow
from soapy.receiver import logged, own_driver, real_modules

pytestmark = pytest.mark.usefixtures("in_an_empty_folder")


def observe(*arguments, **receiver):
    """Return the result of a short run, and what it printed."""
    options = "--headless", "--seconds", 0.5, "-M", 32, "-o", "a.h5"
    done = gr_gsk("monitor", *options, *arguments, env=real_modules(log="log", **receiver))
    return gsk.load("a.h5"), done


def carrier_in(result):
    return result.frequency[result.raw.mean(axis=0).argmax()]


def stages_of(text):
    return {name: float(value) for name, value in (part.split("=") for part in text.split(","))}


@pytest.mark.parametrize(
    ("plugged", "gain", "taken"),
    [
        slow("rtlsdr", None, {"TUNER": 29.7}),
        ("rtlsdr", "tuner=41", {"TUNER": 40.2}),
        slow("hackrf", None, {"AMP": 0, "LNA": 16, "VGA": 24}),
        ("hackrf", "lna=27,AMP=14", {"AMP": 14, "LNA": 24, "VGA": 24}),
        slow("airspy", None, {"LNA": 9, "MIX": 9, "VGA": 9}),
        ("airspy", "LNA=15,VGA=5", {"LNA": 14, "MIX": 9, "VGA": 5}),
    ],
)
def test_the_file_records_what_the_receiver_took(plugged, gain, taken):
    result, _ = observe("--bias-tee", *["--gain", gain] * bool(gain), plugged=plugged)
    assert {name: logged("log", name.replace("TUNER", "gain"))[-1] for name in taken} == taken
    assert stages_of(result.settings["gain_stages"]) == taken
    assert result.settings["gain"] == pytest.approx(sum(taken.values()))
    assert (logged("log", "bias")[-1], result.settings["bias_tee"]) == (1, True)
    assert carrier_in(result) == pytest.approx(100.3e6, abs=1500)


_EVERY_GAIN = """
import json, sys
from gnuradio.gsk.receivers.options import LiveOptions
from gnuradio.gsk.receivers.receiver import Receiver
receiver = Receiver(LiveOptions())
for gain in range(int(sys.argv[1]) + 1):
    receiver.set_gain(gain)
    print(json.dumps([receiver.gain, dict(map(str.split, open("log")))]))
"""


def every_gain(most, env):
    """Return the gain reported for each whole dB, and each stage as the hardware was set."""
    command = [sys.executable, "-c", _EVERY_GAIN, str(most)]
    lines = subprocess.run(command, env=env, stdout=subprocess.PIPE, timeout=200, check=True).stdout
    reported, taken = zip(*map(json.loads, lines.splitlines()), strict=True)
    names = taken[0].keys() - {"rate", "freq", "agc"}
    return np.array(reported), {name: np.float64([one[name] for one in taken]) for name in names}


@pytest.mark.parametrize(("plugged", "most"), [("rtlsdr", 49), ("hackrf", 116), ("airspy", 45)])
def test_a_higher_gain_is_always_more(plugged, most):
    reported, stages = every_gain(most, real_modules(plugged=plugged, log="log"))
    np.testing.assert_allclose(reported, sum(stages.values()))
    assert np.diff(reported).min() >= 0
    assert np.abs(reported - np.arange(most + 1)).max() < 2.5
    if plugged == "hackrf":
        assert np.flatnonzero(stages["AMP"])[0] == 40 + 62 + 1
    if plugged == "airspy":
        assert np.diff(list(stages.values())).min() >= 0
        assert np.ptp(list(stages.values()), axis=0).max() <= 1


def test_a_higher_gain_is_less_of_each_reduction():
    reported, stages = every_gain(48, own_driver(reductions=1, log="log"))
    np.testing.assert_array_equal(reported, np.arange(49))
    assert np.diff(list(stages.values())).max() <= 0
    assert {name: (*taken[[0, -1]],) for name, taken in stages.items()} == {
        "IFGR": (59, 20),
        "RFGR": (9, 0),
    }


def test_another_driver_shares_out_its_own_gain():
    reported, stages = every_gain(49, own_driver(log="log"))
    assert reported.tolist() == stages["TUNER"].tolist() == list(range(50))


@pytest.mark.parametrize("plugged", ["rtlsdr", slow("hackrf"), slow("airspy")])
def test_ppm_puts_a_carrier_where_it_is(plugged):
    # Uncorrected, it would be 57 kHz off; the fraction alone is 0.57 kHz.
    options = "--freq", "1420M", "--ppm", -40.4, "--channels", 8192, "-M", 16
    result, _ = observe(*options, plugged=plugged, crystal=-40.4, carrier=1420.7e6)
    assert carrier_in(result) == pytest.approx(1420.7e6, abs=160)
    assert (result.settings["ppm"], result.settings["center_freq"]) == (-40.4, 1420e6)


@pytest.mark.parametrize("way", [["--direct-sampling"], slow(["--device", "rtlsdr,direct_samp=2"])])
def test_direct_sampling_goes_below_the_tuner(way):
    result, done = observe(*way, "--freq", "20.1M", "--gain", 20, carrier=20.4e6)
    assert carrier_in(result) == pytest.approx(20.4e6, abs=1200)
    assert (logged("log", "direct")[-1], logged("log", "gain")) == (2, [])
    assert "gain" not in result.settings
    assert "bypasses the tuner" in done.stderr


def test_device_arguments_are_taken_as_meant_or_draw_a_warning():
    result, done = observe("--device", "driver=rtlsdr,serial=2,biastee=1,bias=1,ppm=30,colour=red")
    assert logged("log", "bias")[-1] == 1
    assert result.settings["device_settings"] == "biastee=true"
    remedies = [text.rpartition(": ")[2] for text in result.warnings]
    assert remedies[:2] == ["use --bias-tee", "use --ppm"]
    assert "direct_samp" in remedies[2]
    assert done.stderr.count("may ignore it") == len(remedies) == 3
