import numpy as np
import pytest
from flowgraphs import Graph, head_of, power_of, reference_spectra, wait_until
from gnuradio import gsk

SIZE = 64


def simulate(spectra, most_items=10**7, **options):
    """Return the samples and the interference."""
    graph, source = Graph(), gsk.rfi_simulator(1e6, fft_size=SIZE, **options)
    source.set_max_noutput_items(most_items)
    sinks = graph.sinks(source, "c8", "c8")
    graph.start()
    wait_until(lambda: min(sink.nitems_read(0) for sink in sinks) >= spectra * SIZE)
    graph.stop()
    graph.finish()
    return [sink.data[: spectra * SIZE, 0] for sink in sinks]


def test_the_seed_alone_decides_the_samples():
    kinds = ["psk", "bursts", "sweep", "impulses"]
    first, _ = simulate(3000, interference=kinds, seed=4)
    np.testing.assert_array_equal(first, simulate(3000, 777, interference=kinds, seed=4)[0])
    assert not np.array_equal(first, simulate(3000, interference=kinds, seed=5)[0])


def test_the_truth_is_what_was_added():
    samples, truth = simulate(2000, interference=["carrier", "bursts"])
    np.testing.assert_allclose(samples - truth, simulate(2000, interference=[])[0], atol=1e-6)


@pytest.mark.parametrize(
    ("kind", "duty"),
    [("carrier", 1), ("pulses", 0.05), ("half_duty", 0.5), ("psk", 1), ("bursts", 170 / 1900)],
)
def test_the_level_is_over_the_noise_of_a_channel(kind, duty):
    samples, truth = simulate(3800, interference=[kind], level=10, line_level=None)
    floor = power_of(reference_spectra(samples - truth, SIZE)).mean()
    peak = power_of(reference_spectra(truth, SIZE)).mean(0).max()
    assert peak / floor / duty == pytest.approx(10, rel=0.2)


def test_an_impulse_raises_every_channel_by_the_level():
    samples, truth = simulate(4000, interference=["impulses"], level=10, line_level=None)
    power = power_of(reference_spectra(truth, SIZE))
    floor = power_of(reference_spectra(samples - truth, SIZE)).mean()
    assert 1 <= power.any(1).sum() < 20
    np.testing.assert_allclose(power[power.any(1)] / floor, 10, rtol=0.05)


def test_the_line_is_steady_noise_at_its_offset():
    samples, _ = simulate(8192, interference=[], line_level=20, line_offset=-250e3)
    power = power_of(reference_spectra(samples, SIZE))
    assert power.mean(0)[16] / np.median(power.mean(0)) == pytest.approx(101, rel=0.1)
    assert gsk.estimate(*gsk.accumulate(power, 8192), 8192)[0, 16] == pytest.approx(1, abs=0.1)


def test_a_retune_is_tagged_and_moves_the_sources():
    graph = Graph()
    source = gsk.rfi_simulator(64e3, ["carrier"], 20, fft_size=SIZE, center_freq=1e6)
    source.set_center_freq(0.99e6)
    (out,) = graph.sinks(head_of(graph, source, 100 * SIZE), "c8")
    graph.run()
    assert (out.tags("rx_freq"), out.tags("rx_rate")) == ({0: 0.99e6}, {0: 64e3})
    assert power_of(reference_spectra(out.data[:, 0], SIZE)).mean(0).argmax() == 32 - 22 + 10
