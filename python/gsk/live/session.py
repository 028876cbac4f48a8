"""The monitor's flowgraph: builds it, changes it while it runs, and ends it cleanly."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import pmt
from gnuradio import blocks, gr

from ..blocks.detector import DetectorCore
from ..blocks.file_sink import RecorderSink
from ..blocks.monitor import monitor
from ..blocks.sweeper import Sweeper
from ..errors import InputError, Warnings
from ..pipeline.flagger import FrontEnd
from ..pipeline.needs import check_monitor
from ..receivers.feed import Feed
from ..receivers.options import Gain, LiveOptions
from ..recordings.recording import Spectra
from ..results.recorder import Recorder
from .playback import Playback
from .simulator import Simulator

if TYPE_CHECKING:
    from ..display.web.server import LiveServer

_ENDLESS = 2**63 - 1
# A receiver's samples wait here while the window is drawn, or the disk is slow.
_BUFFER_SECONDS, _SMALLEST_BUFFER, _LARGEST_BUFFER = 1.0, 1 << 18, 1 << 23
_HAND_OVERS_A_BUFFER = 32
_SILENT_SECONDS = 5.0
_DRAIN_SECONDS = 30.0


def open_feed(options: LiveOptions, is_recorded: bool = False) -> Feed:
    if options.input is not None:
        return Playback(options.input, options, is_recorded)
    if options.simulate:
        return Simulator(options)
    from ..receivers.receiver import Receiver  # only this loads SoapySDR

    return Receiver(options)


class Session:
    """`said` has the warnings of the readers. With a `recorder`, the run is written to it."""

    def __init__(
        self,
        source: Feed,
        options: LiveOptions,
        said: Warnings,
        recorder: Recorder | None = None,
        has_display: bool = True,
    ) -> None:
        self.source, self.said, self._recorder = source, said, recorder
        self.failures: list[Exception] = []
        self.interrupted, self.seconds = False, options.seconds
        self._file: RecorderSink | None = None
        self._display: monitor | None = None
        self._settle = source.settle if options.settle is None else options.settle
        self.sweeper: Sweeper | None = None
        if source.hops:
            self.sweeper = Sweeper(source.hops, source.tuner(self._settle), source.plan.settings)
        else:
            check_monitor(source.plan, has_display)
        self.channels = (source.hops or source.plan).channels  # of what a sink gets
        self.flagger = self.sweeper or self._make_flagger()
        self.flagger.on_failure = self.failures.append
        # It ends the stream, after --seconds or when asked.
        size = source.chain[-1].output_signature().sizeof_stream_item(0)
        self._valve = blocks.head(size, self._items_wanted())
        room = max(int(_BUFFER_SECONDS * (source.item_rate or 0)), 8 * source.plan.fft_size)
        self._room = min(max(room, _SMALLEST_BUFFER), _LARGEST_BUFFER)
        if source.is_receiver or self.sweeper:
            self._valve.set_min_output_buffer(0, self._room)
            source.chain[-1].set_min_output_buffer(0, self._room // 4)
        if source.is_receiver and not self.sweeper:
            # Each hand-over wakes the Python blocks, which costs more than a little arithmetic.
            self._valve.set_output_multiple(self._room // _HAND_OVERS_A_BUFFER)
        self._graph = gr.top_block("gr_gsk monitor")
        self._graph.connect(*source.chain, self._valve, self.flagger)
        self._started, self._ended = threading.Event(), threading.Event()
        self._passed, self._silence, self._looked_at = 0, 0.0, time.monotonic()

    def _items_wanted(self) -> int:
        if self.seconds is None:
            return _ENDLESS
        if not self.source.item_rate:
            raise InputError("--seconds needs the length of a spectrum: give --rate and -N")
        return round(min(self.seconds * self.source.item_rate, _ENDLESS))

    def _make_flagger(self) -> DetectorCore:
        plan, recording = self.source.plan, self.source.plan.recording
        if isinstance(recording, Spectra):
            return DetectorCore(plan.channels, plan.settings, settle=self._settle)
        front_end = FrontEnd(plan.fft_size, plan.settings, recording.sample_type, nthreads=1)
        tuning = {"samp_rate": recording.rate or 0, "center_freq": self.source.freq or 0}
        return DetectorCore(front_end, plan.settings, settle=self._settle, **tuning)

    def _attach(self, sink: Any) -> None:
        sink.on_failure = self.failures.append
        if self.sweeper:
            self.sweeper.feed(sink)
            return
        # Time runs from the first sample, and not from the end of the settling.
        sink.time_origin = None if self.source.is_receiver else (0.0, 0.0)
        for port in range(4):
            self._graph.connect((self.flagger, port), (sink, port))

    def make_display(self, server: "LiveServer | None") -> monitor:
        """Return the sink that a window draws from, and show it to the server's browsers."""
        source = self.source
        sink = self._display = monitor(self.channels, source.name)
        # A short recording fills the waterfall.
        if (length := source.plan.recording.length) and source.item_rate:
            sink.set_span(min(sink.model.span, length / source.item_rate))
        if server:
            server.show(sink.model)
        return sink

    def set_freq(self, freq: float) -> None:
        assert isinstance(self.flagger, DetectorCore), "a sweep tunes the source itself"
        self.source.set_freq(freq)
        # Before GNU Radio 3.10.6 a receiver sends no tag when it is retuned.
        if self.source.is_receiver:
            self.flagger.set_center_freq(self.source.freq or 0)

    def set_gain(self, gain: Gain, elapsed: float) -> None:
        self.source.set_gain(gain)
        self.flagger.restart()
        if self._file:
            self._file.warn(
                f"The gain was set to {self.source.describe_gain()} after {elapsed:.0f} s."
            )

    @contextmanager
    def running(self, *sinks: Any) -> Iterator[None]:
        """Run into the sinks and the result file."""
        for sink in sinks:
            self._attach(sink)
        if self._recorder:
            front_end = {**self.source.plan.front_end_settings(), "settle": self._settle}
            self._recorder.settings = self.source.settings() | front_end
            self._file = RecorderSink(self.channels, self._recorder)
            self._attach(self._file)
        self.source.start(self.failures.append)
        threading.Thread(target=self._run, daemon=True).start()
        try:
            yield
        finally:
            self.finish()

    def interrupt(self, _: object = None) -> None:
        """Ask for the run to end. A signal's handler may call this."""
        self.interrupted = True

    def _run(self) -> None:
        """On a thread of its own, as `start` never returns if a driver fails to start."""
        try:
            self._graph.start()
            self._started.set()
            self._graph.wait()
        except MemoryError as error:
            self.failures.append(error)
        except RuntimeError as error:
            self.failures.append(InputError(f"the flowgraph cannot run: {error}"))
        finally:
            self._ended.set()

    def goes_on(self) -> bool:
        """Call this often. It is False once the stream has ended or should be ended."""
        self._record_warnings()
        # gr-soapy only logs the errors of a receiver that was unplugged, and tries for ever.
        if self.source.is_receiver and self._silent_for() > _SILENT_SECONDS and not self.failures:
            self.failures.append(
                InputError(
                    f"{self.source.name} has sent no samples for {_SILENT_SECONDS:g} s: check its "
                    "cable and its power, then start again"
                )
            )
        if self._display:
            for text in (*self.said, *map(str, self.failures)):
                self._display.model.warn(text)
        return not (self.interrupted or self.failures or self._ended.is_set())

    def _record_warnings(self) -> None:
        if self._file and not self._ended.is_set():
            for text in self.said:
                self._file.warn(text)

    def _silent_for(self) -> float:
        now, passed, waiting = time.monotonic(), 0, 0
        if self._started.is_set():
            passed = self._valve.nitems_written(0)
            waiting = passed - self.flagger.nitems_read(0)
        # A slow disk, or a process that was suspended, is not the receiver's fault.
        self._silence += min(now - self._looked_at, _SILENT_SECONDS / 10)
        held_back = waiting > self._room / 2 or passed >= self._items_wanted()
        if passed != self._passed or held_back or self._ended.is_set():
            self._silence = 0.0
        self._passed, self._looked_at = passed, now
        return self._silence

    def finish(self) -> None:
        """End the stream, and wait until the result file is whole."""
        self._valve.set_length(0)
        # The valve acts only when samples come. A silent source must be told itself.
        done = pmt.cons(pmt.intern("done"), pmt.from_long(1))
        self.source.chain[0].to_basic_block()._post(pmt.intern("system"), done)
        self._record_warnings()
        if self._started.wait(_SILENT_SECONDS / 2) and not self._ended.wait(_DRAIN_SECONDS):
            self._graph.stop()
            self._ended.wait(_SILENT_SECONDS)
