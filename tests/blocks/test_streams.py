"""Times, retunes, gaps and other tags, in every block that accumulates."""

import numpy as np
import pmt
import pytest
from flowgraphs import Graph, tag, through, wait_until
from gnuradio import gsk

SIZE, M, RATE = 8, 4, 800.0
FRAME_SECONDS = SIZE / RATE


class Kind:
    """A block, and how to give it frames of a chosen power and read that power back."""

    def __init__(self, name):
        self.name = name
        self.from_samples = name in ("spectrometer", "rfi_flagger")
        self.items = SIZE if self.from_samples else 1
        # After Stream to Vector, a tagged vector may begin with older samples, and is skipped.
        self.lost = 0 if self.from_samples else 1
        self.types = (None, "f4") if name in ("detector", "rfi_flagger") else ("f8", "f8")

    def make(self, **tuning):
        options = {"window": [1] * SIZE} if self.from_samples else {}
        if self.types[0] is None:
            options["plain"] = True
        return getattr(gsk, self.name)(SIZE, M, 1, **options, **{"settle": 0, **tuning})

    def frames(self, powers):
        powers = np.float32(powers)[:, None]
        if self.from_samples:
            return (np.sqrt(powers) * np.eye(1, SIZE)).astype("c8").reshape(-1)
        rows = np.repeat(powers, SIZE, axis=1)
        return np.sqrt(rows).astype("c8") if self.name == "accumulator_c" else rows

    def run(self, powers, tags=(), cuts=None, **tuning):
        tags = [tag(frame * self.items, key, value) for frame, key, value in tags]
        data = self.frames(powers)
        return self.pick(through(self.make(**tuning), data, *self.types, tags=tags, cuts=cuts))

    def pick(self, sinks):
        return sinks[0] or sinks[1]

    def powers(self, sink):
        return np.round(sink.data[:, 0] / (M if self.types[0] else 1), 3).tolist()


@pytest.fixture(
    params=["accumulator_c", "accumulator_f", "spectrometer", "detector", "rfi_flagger"]
)
def kind(request):
    return Kind(request.param)


def test_each_estimate_is_stamped(kind):
    start = (1_700_000_000, 0.99)
    tags = [(0, "rx_time", start), (0, "rx_rate", RATE), (0, "rx_freq", 1e8)]
    out = kind.run([1] * 13, tags)
    times = [value for _, key, value in out.seen if key == "rx_time"]
    elapsed = [(whole - start[0]) + (fraction - start[1]) for whole, fraction in times]
    assert elapsed == pytest.approx(np.arange(3) * M * FRAME_SECONDS, abs=1e-9)
    assert out.tags("rx_freq") == {0: 1e8, 1: 1e8, 2: 1e8}
    assert out.tags("rx_rate")[0] == RATE


@pytest.mark.parametrize("cuts", [None, [1], [3, 11]])
def test_a_retune_by_tag_mixes_nothing(kind, cuts):
    tags = [(0, "rx_freq", 1e8), (6, "rx_freq", 2e8)]
    out = kind.run([1] * 6 + [9] * 9, tags, cuts, samp_rate=RATE)
    assert kind.powers(out) == [1, 9, 9]
    assert out.tags("rx_freq") == {0: 1e8, 1: 2e8, 2: 2e8}
    assert out.tags("rx_time")[1] == pytest.approx((6 + kind.lost) * FRAME_SECONDS)
    assert list(out.tags("gsk_restart")) == [1]


@pytest.mark.parametrize("way", ["setter", "number", "pair", "dict"])
def test_a_retune_by_setter_or_message_mixes_nothing(kind, way):
    graph, block = Graph(), kind.make(samp_rate=RATE, center_freq=1e8)
    source = graph.source(kind.frames([1] * 6 + [9] * 10), pause_at=6 * kind.items)
    graph.connect(source, block)
    out = kind.pick(graph.sinks(block, *kind.types))
    graph.start()
    assert source.paused.wait(30)
    wait_until(lambda: len(out.data) == 1)
    if way == "setter":
        block.set_center_freq(2e8)
    else:
        pair = pmt.cons(pmt.intern("freq"), pmt.from_double(2e8))
        message = {"number": pmt.from_long(200_000_000), "pair": pair}.get(way)
        inner = getattr(block, "_spectra", getattr(block, "_core", block)).to_basic_block()
        # The second message is handled after the first, so an empty queue shows that one done.
        for one in (pmt.to_pmt({"freq": 2e8}) if message is None else message, pmt.PMT_NIL):
            inner._post(pmt.intern("freq"), one)
        wait_until(lambda: inner.empty_p(pmt.intern("freq")))
    source.resume.set()
    graph.finish()
    assert kind.powers(out) == [1, 9, 9]
    assert out.tags("rx_freq") == {0: 1e8, 1: 2e8, 2: 2e8}


def test_what_the_user_gives_wins_over_tags_which_then_move_it(kind):
    # As behind a filter that shifts by 3 MHz and decimates by 4.
    tags = [(0, "rx_rate", 4 * RATE), (0, "rx_freq", 100e6), (5, "rx_freq", 110e6)]
    tags += [(10, "rx_rate", 4 * RATE), (10, "rx_freq", 110e6), (15, "rx_rate", 8 * RATE)]
    out = kind.run([1] * 20, tags, samp_rate=RATE, center_freq=103e6)
    assert out.tags("rx_freq") == {0: 103e6, 1: 113e6, 2: 113e6, 3: 113e6}
    assert out.tags("rx_rate") == {0: RATE, 1: RATE, 2: RATE, 3: 2 * RATE}
    assert out.tags("rx_time")[1] == pytest.approx((5 + kind.lost) * FRAME_SECONDS)


@pytest.mark.parametrize("tagged_at", [5, 10, 15])
def test_a_retune_by_both_setter_and_tag_moves_the_axis_once(kind, tagged_at):
    graph, block = Graph(), kind.make(samp_rate=RATE, center_freq=103e6)
    tags = [tag(0, "rx_freq", 100e6), tag(tagged_at * kind.items, "rx_freq", 110e6)]
    tags.append(tag(25 * kind.items, "rx_freq", 120e6))
    source = graph.source(kind.frames([1] * 30), tags, pause_at=10 * kind.items)
    graph.connect(source, block)
    out = kind.pick(graph.sinks(block, *kind.types))
    graph.start()
    wait_until(lambda: len(out.data) == 2 and source.paused.is_set())
    block.set_center_freq(113e6)
    source.resume.set()
    graph.finish()
    first, _, *between, last = out.tags("rx_freq").values()
    assert (first, set(between), last) == (103e6, {113e6}, 123e6)


def test_a_jump_in_time_is_a_gap(kind):
    tags = [(0, "rx_time", 100.0), (6, "rx_time", 200.0)]
    out = kind.run([1] * 6 + [9] * 6, tags, samp_rate=RATE)
    assert kind.powers(out) == [1, 9]
    assert out.tags("rx_time")[1] == pytest.approx(200 + kind.lost * FRAME_SECONDS)


def test_a_repeated_rate_with_no_clock_is_an_overflow(kind):
    out = kind.run([1] * 6 + [9] * 6, [(0, "rx_rate", RATE), (6, "rx_rate", RATE)])
    assert kind.powers(out) == [1, 9]


def test_tags_that_change_nothing_lose_nothing(kind):
    tags = [(frame, "rx_freq", 1e8) for frame in range(12)]
    tags += [(frame, "rx_time", 5 + frame * FRAME_SECONDS) for frame in range(12)]
    out = kind.run([1] * 12, tags, samp_rate=RATE)
    assert kind.powers(out) == [1, 1, 1]
    assert not out.tags("gsk_restart")


def test_settling_time_is_skipped(kind):
    unsettled = [500] * 3
    powers = unsettled + [1] * 5 + unsettled + [500] * kind.lost + [9] * 4
    out = kind.run(powers, [(8, "rx_freq", 2e8)], samp_rate=RATE, settle=3 * FRAME_SECONDS)
    assert kind.powers(out) == [1, 9]
    assert out.tags("rx_time")[0] == pytest.approx(3 * FRAME_SECONDS)


def test_other_tags_are_passed_on_once(kind):
    out = kind.run([1] * 12, [(0, "note", "a"), (7, "note", "b"), (8, "note", "c")])
    assert [(at, text) for at, key, text in out.seen if key == "note"] == list(enumerate("abc"))


def test_malformed_tags_are_reported_and_survived(kind, capfd):
    tags = [(1, "rx_time", "noon"), (2, "rx_freq", "high"), (3, "rx_rate", -1.0)]
    assert kind.powers(kind.run([1] * 8, tags)) == [1, 1]
    assert "".join(capfd.readouterr()).count("malformed tag") == 1


def test_M_changes_while_it_runs(kind):
    graph, block = Graph(), kind.make()
    source = graph.source(kind.frames([1] * 4 + [9] * 16), pause_at=4 * kind.items)
    graph.connect(source, block)
    out = kind.pick(graph.sinks(block, *kind.types))
    graph.start()
    wait_until(lambda: len(out.data) == 1)
    block.set_M(8.0)
    source.resume.set()
    graph.finish()
    assert len(out.data) == 3
    assert {at: info["M"] for at, info in out.tags("gsk_info").items()} == {0: 4, 1: 8}


def test_the_integrator_ends_a_mean_at_a_retune():
    graph, kind = Graph(), Kind("spectrometer")
    sums, estimator = kind.make(samp_rate=RATE, center_freq=1e8), gsk.estimator(SIZE, M)
    flagger, integrator = gsk.threshold_flag(SIZE, -1, 100), gsk.integrator(SIZE, 3)
    retune = tag(5 * M * SIZE, "rx_freq", 2e8)
    graph.connect(graph.source(kind.frames([1] * 5 * M + [9] * 3 * M), [retune]), sums)
    graph.chain(sums, estimator, flagger, ports=2)
    graph.connect((flagger, 1), (integrator, 0))
    graph.connect((flagger, 0), (integrator, 1))
    mean, kept = graph.sinks(integrator, "f4", "f4")
    graph.run()
    assert mean.data[:, 0].tolist() == pytest.approx([1, 1, 9])
    assert kept.data[:, 0].tolist() == [3, 2, 3]
    assert mean.tags("rx_freq") == {0: 1e8, 1: 1e8, 2: 2e8}
    assert mean.tags("rx_time")[2] == pytest.approx(5 * M * FRAME_SECONDS)
