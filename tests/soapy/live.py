"""Runs a live receiver into a.h5, and disturbs it. Usage: live.py WAY DRIVER RATE STEP...

WAY is "command", for gr_gsk monitor, "sweep", for the same across 100 to 104 MHz, or the blocks to
use: "flagger", "excise" or "shifted".
A step is a wait in seconds, "hang=SECONDS", or "tune=HZ".
"""

import ctypes
import sys
import threading
import time
from pathlib import Path

from gnuradio import blocks, fft, filter, gr, gsk, soapy
from gnuradio.gsk.cli import headless
from gnuradio.gsk.cli.__main__ import build_parser
from gnuradio.gsk.cli.monitor import live_options
from gnuradio.gsk.errors import Warnings
from gnuradio.gsk.live.session import Session, open_feed
from gnuradio.gsk.results.recorder import Recorder

SIZE, M, SHIFT, DECIMATION = 256, 64, 250e3, 4


def take(steps, tune):
    while not Path("a.h5").exists():
        time.sleep(0.05)
    for name, _, value in (step.rpartition("=") for step in steps):
        if name == "hang":
            # Keeps the interpreter's lock, so the Python blocks stop and the buffers fill.
            ctypes.PyDLL(None).usleep(int(1e6 * float(value)))
        elif name == "tune":
            tune(float(value))
        else:
            time.sleep(float(value))


def command(driver, rate, steps, *more):
    words = f"monitor --device {driver} --rate {rate} --channels {SIZE} -M {M}".split()
    options = live_options(build_parser(["monitor"]).parse_args([*words, *more]))
    session = Session(open_feed(options), options, Warnings(), Recorder(Path("a.h5"), False, 0))

    def disturb():
        take(steps, session.set_freq)
        session.interrupted = True

    threading.Thread(target=disturb, daemon=True).start()
    headless.watch(session)
    assert not session.failures


def flowgraph(way, driver, rate, steps):
    radio = soapy.source(f"driver={driver}", "fc32", 1, "", "", [""], [""])
    radio.set_sample_rate(0, rate)
    radio.set_frequency(0, 100e6)
    radio.set_gain(0, 30)
    radio.set_min_output_buffer(1 << 20)
    line, shift = [radio, blocks.copy(gr.sizeof_gr_complex)], 0
    if way == "shifted":
        taps = filter.firdes.low_pass(1, rate, 0.4 * rate / DECIMATION, 0.2 * rate / DECIMATION)
        line.append(filter.freq_xlating_fir_filter_ccf(DECIMATION, taps, SHIFT, rate))
        rate, shift = rate / DECIMATION, SHIFT
    tuning = {"samp_rate": rate, "center_freq": 100e6 + shift}
    if way == "excise":
        line.append(blocks.stream_to_vector(gr.sizeof_gr_complex, SIZE))
        line.append(fft.fft_vcc(SIZE, True, fft.window.hann(SIZE), True))
        line.append(gsk.excise(SIZE, M, never_flag=[(0, 1e9)], **tuning))
        line.append(blocks.complex_to_mag_squared(SIZE))
        line.append(gsk.detector(SIZE, M, settle=0.1, **tuning))
    else:
        line.append(gsk.rfi_flagger(SIZE, M, **tuning))
    graph, sink = gr.top_block(), gsk.file_sink(SIZE, "a.h5")
    graph.connect(*line)
    for port in range(4):
        graph.connect((line[-1], port), (sink, port))

    def tune(freq):
        # By name it is also tagged, as every retune is from GNU Radio 3.10.6 on.
        radio.set_frequency(0, "RF", freq)
        line[-1].set_center_freq(freq + shift)

    graph.start()
    take(steps, tune)
    graph.stop()
    graph.wait()


if __name__ == "__main__":
    way, driver, rate, *steps = sys.argv[1:]
    if way == "command":
        command(driver, rate, steps)
    elif way == "sweep":
        command(driver, rate, steps, "--freq", "100M:104M")
    else:
        flowgraph(way, driver, float(rate), steps)
