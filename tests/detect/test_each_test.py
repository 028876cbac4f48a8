"""The exact flags of each test by itself, on a tiny input.

A picture has a line for each estimate and a letter for each channel.
"""

import numpy as np
from gnuradio import gsk
from gnuradio.gsk.detect import TESTS

M, ESTIMATES, CHANNELS = 128, 8, 16
LETTERS = {0: ".", 1: "L", 2: "H", 8: "P", 16: "C", 32: "R", 64: "s"}
# Exactly the powers that noise should have, so that no estimate is off by chance.
IDEAL = -np.log1p(-(np.arange(M) + 0.5) / M)


def quiet():
    """Return (estimate, spectrum, channel) power, each estimate a shuffle of IDEAL."""
    ordered = np.broadcast_to(IDEAL[:, None], (ESTIMATES, M, CHANNELS))
    return np.random.default_rng(1).permuted(ordered, axis=1)


def only(power, *tests, N=1, **options):
    return gsk.flag(power.reshape(-1, CHANNELS), M, N, disable=set(TESTS) - set(tests), **options)


def picture(result):
    return ["".join(LETTERS[flag] for flag in row) for row in result.flags]


def drawn(**rows):
    """Return the picture with these rows, named as e0 to e7, or `every` for the rest."""
    return [rows.get(f"e{row}", rows.get("every", "." * CHANNELS)) for row in range(ESTIMATES)]


def masked(result, channel):
    return np.flatnonzero(result.mask[:, channel]).tolist()


def test_ideal_noise_passes_every_test():
    assert not only(quiet(), *TESTS).mask.any()


def test_sk():
    power = quiet()
    power[1, :, 3] += 1  # steadier than noise
    power[4, 50, 9] = 30
    assert picture(only(power, "sk")) == drawn(e1="...L............", e4=".........H......")


def test_pooled_along_time():
    power = quiet()
    power[:, :, 3] += 0.24  # an SK of 0.64, just within the limits of one estimate
    assert picture(only(power, "sk")) == drawn()
    assert picture(only(power, "pooled")) == drawn(every="...P............")


def test_pooled_across_channels():
    power = quiet()
    power[2, :, 5:12] **= 1.29  # an SK of 1.6, likewise
    assert picture(only(power, "sk")) == drawn()
    assert picture(only(power, "pooled")) == drawn(e2=".....PPPPPPP....")


def test_cycle():
    power = quiet()
    power[:, np.arange(M) % 8 < 4, 3] += 30  # on half the time, which leaves SK near 1
    assert picture(only(power, "sk")) == drawn()
    assert picture(only(power, "cycle")) == drawn(every="...C............")


def test_power():
    power = quiet()
    power[2, 32:64, 3] *= 8
    power[4, :, 9:11] *= 3  # still noise, which SK cannot tell
    assert picture(only(power, "power")) == drawn(e2="...R............", e4=".........RR.....")


def test_skirt():
    power = quiet()
    power[2, :, 5] *= 8
    power[2, :, [4, 6, 7, 9]] *= 1.3
    assert picture(only(power, "power")) == drawn(e2=".....R..........")
    assert picture(only(power, "power", "skirt")) == drawn(e2="....sRss........")


def test_the_mask_keeps_what_lies_between_pulses():
    power = np.minimum(quiet(), 3)
    power[2, [20, 70], 3] = 60
    result = only(power, "sk")
    assert masked(result, 3) == [2 * M + row for row in (19, 20, 21, 69, 70, 71)]


def test_impulse():
    power = quiet()
    power[1, 40] += 6
    power[3, 7] = 0
    result = only(power, "sk", "impulse")
    assert not result.flags.any()
    assert all(masked(result, channel) == [M + 40, 3 * M + 7] for channel in range(CHANNELS))
    assert only(power, "sk").mask[M + 40].sum() < CHANNELS


def test_gain():
    power = 1 + (quiet() - 1) / 100  # the scatter of an average of 10,000
    power[2] *= np.linspace(0.95, 1.05, M)[:, None]
    assert picture(only(power, "sk", N=10_000)) == drawn(e2="H" * CHANNELS)
    assert not only(power, "sk", "gain", N=10_000).mask.any()


def test_sky():
    power = 1 + (quiet() - 1) / 100
    line = np.exp(-(((np.arange(CHANNELS) - 8) / 3) ** 2))
    power[2] *= 1 + np.sin(np.linspace(0, np.pi, M))[:, None] ** 2 * line / 14
    assert picture(only(power, "sk", "gain", N=10_000))[2][7:10] == "HHH"
    assert not only(power, "sk", "gain", "sky", N=10_000).flags[:, 7:10].any()


def test_spur():
    spectra = np.sqrt(quiet()) * np.exp(2j * np.pi * np.random.default_rng(2).random(quiet().shape))
    spectra[:, :, 3] += 0.45
    assert picture(only(spectra, "sk")) == drawn()
    result = only(spectra, "spur")
    assert picture(result) == drawn(every="...P............", e0="." * CHANNELS)
    assert masked(result, 3) == list(range(M * ESTIMATES))


def test_bright():
    power = quiet()
    power[:, :, 3:5] *= 2
    assert picture(only(power, "bright")) == drawn()
    assert picture(only(power, "bright", keep="nothing")) == drawn(every="...RR...........")


def test_the_source_of_an_impulse():
    power = quiet()
    power[1, 40] += 6
    power[1, 40, 5] = 1e4
    result = only(power, "impulse")
    assert picture(result) == drawn(e1=".....R..........")
    assert masked(result, 5) == [M + 40]
