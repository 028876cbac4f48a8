"""Several inputs with one mask: false alarms, what they find together, and their faults."""

import numpy as np
import pytest
from flowgraphs import noise, power_of, reference_sk
from gnuradio import gsk
from gnuradio.gsk.detect.estimates import join
from hypothesis import given, settings
from hypothesis import strategies as st
from internals import detector_for
from marks import slow

PFA = 0.01


def of_budget(found, pfa=PFA):
    return (found.flags != 0).mean() / (2 * pfa)


def shared(shape, correlation, seed=1):
    """Return (time, input, channel) fields, of which any two inputs have this correlation."""
    common = noise((shape[0], 1, shape[2]), seed + 1)
    return (1 - correlation) ** 0.5 * noise(shape, seed) + correlation**0.5 * common


@pytest.mark.parametrize(
    ("inputs", "M", "N", "options"),
    [
        (2, 128, 1, {}),
        (4, 128, 1, {"plain": True}),
        (5, 16, 1, {"d": "auto"}),
        (3, 2, 1, {}),
        (2, 16, 1000, {"d": "auto"}),
        slow(2, 300, 1, {"keep": "nothing"}),
        slow(33, 8, 4, {}),
    ],
)
def test_all_tests_together_keep_to_the_budget(inputs, M, N, options):
    power = np.random.default_rng(M).gamma(N, size=(160 * M, inputs, 128)).astype("f4")
    found = gsk.flag(power, M, N, pfa=PFA, **options)
    assert 0.55 < of_budget(found) < 1.1
    assert found.mask.mean() < 1.1 * 2 * PFA
    assert found.warnings == []


def test_the_plain_test_is_the_mean_and_each_input_against_their_exact_limits():
    power, M, inputs = power_of(noise((6400, 4, 64))), 32, 4
    own = np.stack([reference_sk(power[:, input], M) for input in range(inputs)])
    lower, upper = gsk.thresholds(M, pfa=PFA / 2 / inputs)
    alone = ((own < lower) | (own > upper)).any(axis=0)
    lower, upper = gsk.thresholds(M, pfa=PFA / 2, inputs=inputs)
    together = (own.mean(axis=0) < lower) | (own.mean(axis=0) > upper)
    found = gsk.flag(power, M, pfa=PFA, plain=True)
    np.testing.assert_allclose(found.sk, own.mean(axis=0), rtol=1e-5)
    assert not ((found.flags != 0) & ~(alone | together)).any()
    assert found.flags[alone].all()
    # By chance, a few cells look as if their noise were shared.
    assert (found.flags[together] != 0).mean() > 0.95


def test_each_input_keeps_its_own_spectrum_and_gains_do_not_matter():
    field = noise((4100, 3, 64))
    field[:, :, 10] += 2
    field[:, 1, 40] *= 3  # a line in one input
    field[::37, 2, 50] += 9
    gains = np.float32([2.0**-20, 1, 2.0**12])[:, None]
    even, found = gsk.flag(field, 64), gsk.flag(field * gains, 64)
    assert (found.mask.shape, found.flags.shape) == ((4100, 64), (64, 64))
    assert (found.power.shape, found.spectrum.shape) == ((64, 3, 64), (3, 64))
    assert (found.flags != even.flags).mean() < 0.001
    assert found.mask[:, 10].all() and found.mask[::37, 50].all()
    spectrum = found.spectrum / gains**2
    assert np.isnan(spectrum[:, 10]).all()
    assert spectrum[:, 40] == pytest.approx([1, 9, 1], rel=0.06)
    assert np.nanmedian(spectrum, axis=1) == pytest.approx(1, abs=0.01)


def test_an_axis_of_one_input_changes_nothing():
    field = noise((1000, 1, 32))
    field[:, :, 10] += 2
    found, plain = gsk.flag(field, 64), gsk.flag(field[:, 0], 64)
    np.testing.assert_array_equal(found.mask, plain.mask)
    np.testing.assert_array_equal(found.spectrum, plain.spectrum[None])


def weak_source(kind):
    """Return a field that four inputs share, and its cells."""
    field = np.zeros((8192, 1, 128), "c8")
    if kind == "burst":
        field[5000:5400, :, 40:50] = 0.56 * noise((400, 1, 10), 7)
    elif kind == "spur":
        field[:, :, 8::16] = 0.15 * np.exp(1j * np.arange(8192))[:, None, None]
    else:
        field[:, :, 8::16] = 0.66
    return field, field[:, 0] != 0


@pytest.mark.parametrize("kind", ["carrier", "burst", "spur"])
def test_four_inputs_find_what_one_misses(kind):
    source, cells = weak_source(kind)
    field = noise((8192, 4, 128)) + source * np.exp(1j * np.arange(4))[:, None].astype("c8")
    data = field if kind == "spur" else power_of(field)
    assert gsk.flag(data[:, 0], 128).mask[cells].mean() < 0.4
    assert gsk.flag(data, 128).mask[cells].mean() > 0.75


def test_what_one_input_alone_sees_is_taken_from_all():
    power = power_of(noise((4096, 8, 64)))
    power[:, 5, 20] += 3
    power[1000, 2] *= 8
    found = gsk.flag(power, 128)
    assert found.mask[:, 20].all() and found.mask[1000].all()
    clean = found.flags[7] == 0
    assert clean.mean() > 0.9
    expected = np.delete(power[896:1024], 1000 - 896, axis=0).mean(axis=0)
    np.testing.assert_allclose(found.power[7][:, clean], expected[:, clean], rtol=1e-5)


@pytest.mark.parametrize("plain", [False, True])
@pytest.mark.parametrize("dead", [0, np.nan, 3.7])
def test_a_dead_input_is_left_out_with_a_warning(dead, plain):
    power = power_of(noise((64 * 100, 3, 64)))
    power[:, :, 20] += 4
    power[:, 0] = dead
    found = gsk.flag(power, 64, pfa=PFA, plain=plain)
    (warning,) = found.warnings
    assert warning.startswith("Input 0 is dead")
    assert found.mask[:, 20].all()
    assert 0.4 < (found.flags[:, 24:] != 0).mean() / (2 * PFA) < 1.1
    assert np.isnan(found.spectrum[0]).all() and not found.weight[0].any()
    assert np.nanmedian(found.spectrum[1:]) == pytest.approx(1, abs=0.01)
    assert np.median(found.sk) == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("rows", [slice(3000), slice(3000, 6000), slice(6000, None)])
def test_an_input_may_die_and_come_back(rows):
    power = power_of(noise((128 * 80, 2, 64)))
    power[rows, 1] = 0
    found = gsk.flag(power, 128)
    assert found.mask.mean() < 0.02
    assert np.median(found.spectrum, axis=1) == pytest.approx(1, abs=0.01)
    assert "Input 1 is dead" in found.warnings[0]


@pytest.mark.parametrize("plain", [False, True])
@pytest.mark.parametrize("fault", [np.inf, np.nan])
def test_a_faulty_spectrum_of_one_input_is_masked(fault, plain):
    power = power_of(noise((2048, 2, 32)))
    power[700, 1] = fault
    found = gsk.flag(power, 64, plain=plain)
    assert found.mask[700].all()
    assert not any("dead" in text for text in found.warnings)
    assert np.isfinite(found.spectrum).all()


@pytest.mark.parametrize(
    ("inputs", "M", "correlation", "plain"),
    [
        slow(4, 128, 0.5, False),
        slow(4, 128, 0.9, False),
        (4, 128, 0.9, True),
        (2, 64, 1, False),
        slow(16, 16, 0.4, False),
        (4, 2, 0.9, False),
    ],
)
def test_shared_noise_is_allowed_for_and_announced(inputs, M, correlation, plain):
    found = gsk.flag(shared((120 * M, inputs, 128), correlation), M, pfa=PFA, plain=plain)
    assert of_budget(found) < 1.1
    assert ["share much of their noise" in text for text in found.warnings] == [True]


def test_a_bright_line_that_all_inputs_share_is_kept():
    field = noise((64 * 300, 8, 64))
    field[:, :, 20:28] += 4 * noise((64 * 300, 1, 8), 2)
    found = gsk.flag(field, 64, pfa=PFA)
    assert (found.flags[:, 20:28] != 0).mean() < 2 * PFA
    assert found.warnings == []


def test_a_source_that_rises_in_all_inputs_is_allowed_for_at_once():
    field = noise((64 * 80, 8, 256))
    field[64 * 64 :] = shared((64 * 16, 8, 256), 0.9, 3)
    found = gsk.flag(field, 64, pfa=PFA)
    assert (found.flags[64:] != 0).mean() < 2 * PFA


def test_a_pulse_of_the_sky_too_weak_for_one_input_is_kept_as_a_transient():
    power = power_of(noise((8192, 8, 128)))
    power[5000:5040, :, 30:90] *= 1.25
    masked = {
        keep: gsk.flag(power, 128, keep=keep).mask[5000:5040, 30:90].mean()
        for keep in ("lines", "transients")
    }
    assert masked["transients"] < 0.05 < 0.5 < masked["lines"]


def test_ranges_hold_for_every_input():
    power = power_of(noise((1024, 2, 32)))
    power[:, 1, 5] += 9
    found = gsk.flag(power, 64, never_flag=[(5, 5)], always_flag=[(9, 9)])
    assert not found.mask[:, 5].any() and found.mask[:, 9].all()
    assert found.spectrum[:, 5] == pytest.approx([1, 10], rel=0.1)


@settings(max_examples=25, deadline=None)
@given(
    M=st.sampled_from([2, 7, 32, 200]),
    inputs=st.integers(2, 4),
    channels=st.sampled_from([1, 5, 40]),
    plain=st.booleans(),
    cuts=st.lists(st.integers(0, 1500), max_size=4),
)
def test_cutting_the_stream_changes_nothing(M, inputs, channels, plain, cuts):
    field = noise((1500, inputs, channels))
    field[::50, 0] *= 4
    field[600:900, 1] = 0
    field[:, :, 0] += 1
    options = {"plain": plain, "cell_mask": True, "inputs": inputs}
    whole = detector_for(channels, M, **options).push(field, last=True)
    detector = detector_for(channels, M, **options)
    parts = join([*map(detector.push, np.split(field, sorted(cuts))), detector.flush()])
    assert whole.mask.shape == (1500, channels)
    for name, array in vars(whole).items():
        np.testing.assert_array_equal(getattr(parts, name), array, name)


@pytest.mark.parametrize(
    ("shape", "words"), [((64, 0, 4), "time, input, channel"), ((64, 1025, 1), "1 to 1024")]
)
def test_a_bad_number_of_inputs_is_refused(shape, words):
    with pytest.raises(ValueError, match=words):
        gsk.flag(np.ones(shape), 8)
