import numpy as np
import pytest
from flowgraphs import Graph, noise, power_of, tag, through, wait_until
from gnuradio import gsk

M, CHANNELS = 64, 32


def spectra(rows=M * 30):
    data = noise((rows, CHANNELS)) * np.linspace(1, 2, CHANNELS, dtype="f4")
    data[:, 9] += 6
    data[M * 12 + 5 : M * 13 : 16, 20] += 40
    return data


@pytest.mark.parametrize("cuts", [None, [1, 90, 13]])
def test_each_vector_leaves_with_its_own_flags(cuts):
    data = spectra()
    out, mask = through(gsk.excise(CHANNELS, M), data, "c8", "u1", cuts=cuts)
    expected = gsk.flag(data.real**2 + data.imag**2, M).mask
    np.testing.assert_array_equal(mask.data, expected)
    np.testing.assert_array_equal(out.data, np.where(expected, 0, data))
    assert np.abs(out.data).max() < 10


def test_nan_marks_exactly_the_mask():
    out, mask = through(gsk.excise(CHANNELS, M, fill="nan"), spectra(), "c8", "u1")
    np.testing.assert_array_equal(np.isnan(out.data), mask.data)


def test_noise_has_the_clean_level_even_in_a_channel_that_never_was_clean():
    (out,) = through(gsk.excise(CHANNELS, M, fill="noise"), spectra(), "c8")
    (again,) = through(gsk.excise(CHANNELS, M, fill="noise"), spectra(), "c8", cuts=[50])
    np.testing.assert_array_equal(out.data, again.data)
    level = np.linspace(1, 2, CHANNELS) ** 2
    np.testing.assert_allclose(power_of(out.data).mean(0), level, rtol=0.12)


def test_every_vector_and_tag_comes_out_across_a_retune_and_a_ragged_end():
    data = spectra(M * 30 + 17)
    tags = [tag(3, "note", 1), tag(700, "rx_freq", 2e8), tag(len(data) - 1, "note", 2)]
    out, mask = through(gsk.excise(CHANNELS, M), data, "c8", "u1", tags=tags)
    assert out.seen == mask.seen == [(3, "note", 1), (700, "rx_freq", 2e8), (1936, "note", 2)]
    np.testing.assert_array_equal(out.data, np.where(mask.data, 0, data))
    assert mask.data[:, 9].all()
    assert mask.data[700].all()
    np.testing.assert_array_equal(mask.data[701:], gsk.flag(power_of(data[701:]), M).mask)


def test_no_vector_is_lost_when_M_changes():
    data, graph, block = spectra(), Graph(), gsk.excise(CHANNELS, M)
    source = graph.source(data, pause_at=1000)
    graph.connect(source, block)
    out, mask = graph.sinks(block, "c8", "u1")
    graph.start()
    wait_until(lambda: block.nitems_read(0) >= 15 * M)
    block.set_M(100)
    source.resume.set()
    graph.finish()
    np.testing.assert_array_equal(out.data, np.where(mask.data, 0, data))
    assert mask.data[:, 9].all()
    assert mask.data.mean() < 0.2


@pytest.mark.parametrize("cuts", [None, [1, 90, 13]])
def test_a_weak_spur_is_removed_from_the_moment_it_is_found(cuts):
    data = noise((M * 100, CHANNELS))
    data[:, 4] += 0.35
    _, mask = through(gsk.excise(CHANNELS, M), data, "c8", "u1", cuts=cuts)
    flags = gsk.flag(data, M).flags[:, 4]
    assert flags[40:].all()
    np.testing.assert_array_equal(mask.data[::M, 4], flags != 0)
