"""Helpers for tests that run flowgraphs, and NumPy references to hold them against."""

import threading
import time

import numpy as np
import pmt
from gnuradio import blocks, gr


def noise(shape, seed=1):
    """Return complex Gaussian noise of power 1."""
    random = np.random.default_rng(seed)
    parts = random.standard_normal((*np.atleast_1d(shape), 2), np.float32)
    return (parts * np.float32(0.5**0.5)).view(np.complex64)[..., 0]


def reference_sums(power, M, N=1):
    estimates = len(power) // (M * N)
    x = np.asarray(power[: estimates * M * N], float).reshape(estimates, M, N, -1).mean(2)
    return x.sum(1), (x**2).sum(1)


def reference_sk(power, M, N=1, d=1.0):
    """The paper's Corollary, written as a variance so that it shares no rounding with ours."""
    estimates = len(power) // (M * N)
    x = np.asarray(power[: estimates * M * N], float).reshape(estimates, M, N, -1).mean(2)
    return (M * N * d + 1) / (M - 1) * x.var(1) / x.mean(1) ** 2


def power_of(spectra):
    return np.abs(spectra.astype(complex)) ** 2


def reference_spectra(samples, size, window=None):
    frames = samples[: len(samples) // size * size].reshape(-1, size)
    frames = frames * (np.hanning(size) if window is None else np.asarray(window))
    if np.isrealobj(samples):
        return np.fft.rfft(frames)
    return np.fft.fftshift(np.fft.fft(frames), axes=1)


def tag(offset, key, value):
    if key == "rx_time" and not isinstance(value, str):
        whole, fraction = value if isinstance(value, tuple) else divmod(value, 1)
        value = pmt.make_tuple(pmt.from_uint64(int(whole)), pmt.from_double(fraction))
    else:
        value = pmt.to_pmt(value)
    return gr.tag_utils.python_to_tag((offset, pmt.intern(key), value, pmt.PMT_F))


def _port(array):
    return (np.uint8, (array[:1].nbytes or array.itemsize * int(np.prod(array.shape[1:])),))


class Source(gr.sync_block):
    """Plays the rows of an array, in pieces of the sizes in `cuts`, `repeat` times over.

    It waits before the item numbered `pause_at` until `resume` is set.
    """

    def __init__(self, array, tags=(), cuts=None, repeat=1, pause_at=None):
        array = np.ascontiguousarray(array)
        gr.sync_block.__init__(self, "source", None, [_port(array)])
        self.rows = array.view(np.uint8).reshape(len(array), _port(array)[1][0])
        self.tags, self.cuts, self.calls, self.done = list(tags), cuts, 0, 0
        self.total, self.pause_at = len(array) * repeat, pause_at
        self.paused, self.resume = threading.Event(), threading.Event()

    def work(self, _, outputs):
        done = self.done
        if done == self.total:
            return -1
        at = done % len(self.rows)
        count = min(len(outputs[0]), len(self.rows) - at)
        if self.cuts:
            count = min(count, self.cuts[self.calls % len(self.cuts)])
            self.calls += 1
            time.sleep(1e-4)
        if self.pause_at is not None and not self.resume.is_set():
            count = min(count, self.pause_at - done)
            if count == 0:
                self.paused.set()
                self.resume.wait(0.01)
        outputs[0][:count] = self.rows[at : at + count]
        for one in self.tags:
            if done <= one.offset < done + count:
                self.add_item_tag(0, one)
        self.done += count
        return count


class Sink(gr.sync_block):
    """Keeps the items and tags of a stream."""

    def __init__(self, dtype, vlen):
        gr.sync_block.__init__(self, "sink", [(dtype, (vlen,))], None)
        self.pieces, self.seen = [np.empty((0, vlen), dtype)], []

    def work(self, inputs, _):
        self.pieces.append(inputs[0].copy())
        for one in self.get_tags_in_window(0, 0, len(inputs[0])):
            self.seen.append((one.offset, str(one.key), pmt.to_python(one.value)))
        return len(inputs[0])

    @property
    def data(self):
        return np.concatenate(self.pieces)

    def tags(self, key):
        """Return {offset: value}, with times in seconds."""
        found = {offset: value for offset, name, value in self.seen if name == key}
        return {at: sum(value) for at, value in found.items()} if key == "rx_time" else found


class Graph(gr.top_block):
    """A flowgraph that keeps its Python blocks alive, and fails instead of hanging."""

    def __init__(self):
        gr.top_block.__init__(self)
        self.kept = []

    def source(self, array, *more, **named):
        self.kept.append(Source(array, *more, **named))
        return self.kept[-1]

    def sinks(self, block, *dtypes):
        """Return a Sink on each output of a block, or None where the type is None."""
        found = []
        for port, dtype in enumerate(dtypes):
            size = block.output_signature().sizeof_stream_item(port)
            found.append(dtype and Sink(dtype, size // np.dtype(dtype).itemsize))
            if dtype:
                self.connect((block, port), found[-1])
        self.kept += found
        return found

    def chain(self, *line, ports):
        for port in range(ports):
            self.connect(*((block, port) for block in line))

    def finish(self, seconds=120):
        waiter = threading.Thread(target=self.wait, daemon=True)
        waiter.start()
        waiter.join(seconds)
        if waiter.is_alive():
            self.stop()
            raise TimeoutError("the flowgraph did not finish")

    def run(self, seconds=120):
        self.start()
        self.finish(seconds)


def through(block, inputs, *dtypes, **source_options):
    """Run arrays through a block, and return a Sink for each output."""
    graph = Graph()
    for port, array in enumerate(inputs if isinstance(inputs, list) else [inputs]):
        graph.connect(graph.source(array, **source_options), (block, port))
    sinks = graph.sinks(block, *dtypes)
    graph.run()
    return sinks


def head_of(graph, source, count):
    head = blocks.head(source.output_signature().sizeof_stream_item(0), count)
    graph.connect(source, head)
    return head


def wait_until(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.005)
