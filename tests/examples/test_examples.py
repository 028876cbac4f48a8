"""Every example compiles with grcc, and does what its note says."""

import os
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest
from companion import load_platform
from flowgraph_files import FIRST_RELEASE, FLOWGRAPHS, OLD, compiled, execute, running
from gnuradio import blocks, gsk
from marks import slow
from soapy.receiver import logged, real_modules

pytest.importorskip("PyQt5.QtWidgets")
from windows import show_until

CARRIER, PULSES, LINE = 38, 72, 160  # the simulator's channels, of 256

pytestmark = pytest.mark.usefixtures("in_an_empty_folder")
# test_first_release.py has those whose old form needs other checks than today's.
in_both_releases = pytest.mark.parametrize(
    "release", ["", slow(OLD)], ids=["today", "first_release"]
)


@pytest.mark.parametrize("name", [*FLOWGRAPHS, *FIRST_RELEASE])
def test_it_compiles_with_nothing_red_and_has_a_note(name):
    graph = load_platform().make_flow_graph(str((FLOWGRAPHS | FIRST_RELEASE)[name]))
    graph.rewrite()
    graph.validate()
    assert graph.is_valid(), graph.get_error_messages()
    assert len(graph.get_block("note").comment) > 100
    source = compiled(name).read_text()
    compile(source, name, "exec")
    assert source.count("tcp://") == source.count("tcp://127.0.0.1:")


def test_basic_chain():
    sinks = blocks.vector_sink_f(256), blocks.vector_sink_f(256)

    def listen(top):
        for port, sink in enumerate(sinks):
            top.connect((top.integrator, port), sink)

    with running("basic_chain", listen):
        show_until(lambda: all(sink.nitems_read(0) >= 8 for sink in sinks))
    mean, kept = (np.reshape(sink.data(), (-1, 256))[:8] for sink in sinks)
    assert (mean[:, [CARRIER, PULSES]] == 0).all()
    assert 1 - kept[:, 90:].mean() / 16 == pytest.approx(0.0027, abs=0.0015)
    assert mean[:, LINE].mean() / np.median(mean) == pytest.approx(2, abs=0.15)
    assert abs(mean.mean(axis=0).argmax() - LINE) <= 2


@in_both_releases
def test_averaged_spectra(release):
    execute(release + "averaged_spectra")
    assert "steady" in execute(release + "averaged_spectra")
    result = gsk.load("averaged_spectra.h5")
    assert result.flags.shape == (40, 256)
    assert result.settings["d"] == pytest.approx(1, abs=0.05)
    assert (result.flags[:, [CARRIER, PULSES]] != 0).mean() > 0.95
    assert (result.flags[:, 90:] != 0).mean() < 0.008


@pytest.mark.parametrize(("release", "bias_tee"), [slow("", 0), ("", 1), slow(OLD, 0)])
def test_hydrogen_line(release, bias_tee):
    env = real_modules(carrier=1420.1e6, log="log")
    began = time.time()
    execute(release + "hydrogen_line", "--minutes", 0.1, *["--bias-tee", 1] * bias_tee, env=env)
    assert logged("log", "bias")[-1:] in ([[1]] if bias_tee else [[], [0]])
    (name,) = Path().glob("hydrogen_*.h5")
    result = gsk.load(name)
    assert result.complete
    assert (len(result.time), logged("log", "agc")) == (13, [0])
    assert began < result.settings["start_time"] < time.time() - 5.5
    kept = [result.weight[np.abs(result.frequency - f).argmin()] for f in (1420.1e6, 1419.805752e6)]
    assert kept == [0, 0]
    assert result.weight[np.abs(result.frequency - 1420.4e6) < 1e5].mean() > 12.8


_RETUNE = """
import runpy, sys
from windows import application, show_until
application()
top = runpy.run_path(sys.argv[1])["gsk_rtlsdr_live"]()
history = top.monitor.model
top.start()
show_until(history.view)
top.set_freq_mhz(100.5)
top.set_gain(20)
top.set_M(32)
show_until(lambda: {("center_freq", 100.5e6), ("M", 32)} <= history.status().settings.items())
top.stop()
top.wait()
(band,) = history.view().bands
print(band.frequency[band.raw.argmax()])
"""


@in_both_releases
def test_rtlsdr_live(release):
    env = real_modules(log="log")
    env["PYTHONPATH"] += os.pathsep + str(FLOWGRAPHS["rtlsdr_live"].parents[1] / "tests")
    command = [sys.executable, "-c", _RETUNE, compiled(release + "rtlsdr_live")]
    said = subprocess.run(command, env=env, stdout=subprocess.PIPE, timeout=200, check=True).stdout
    assert float(said.split()[-1]) == pytest.approx(100.3e6, abs=1200)
    assert logged("log", "agc") == [0]
    # Later releases of GNU Radio set the first gain twice.
    assert logged("log", "gain") in ([32.8, 20.7], [32.8, 32.8, 20.7])


@in_both_releases
def test_simulator_monitor(release):
    with running(release + "simulator_monitor", pulses=False, sweep=False, bursts=False) as top:
        show_until(lambda: top.monitor.model.status().estimates >= 60)
    (band,) = top.monitor.model.view().bands
    assert band.occupancy[0, CARRIER] == 1
    assert band.occupancy[:, [PULSES, LINE]].sum(axis=0).max() < 0.1
    assert band.frequency[LINE] == pytest.approx(1420.405e6)


@in_both_releases
def test_excise_iq(release):
    sinks = blocks.vector_sink_c(), blocks.vector_sink_c()

    def listen(top):
        top.connect(top.throttle, sinks[0])
        top.connect(top.scale, sinks[1])

    count = 256 * 2048
    with running(release + "excise_iq", listen):
        show_until(lambda: sinks[1].nitems_read(0) >= count)
    before, after = (
        np.fft.fftshift(np.fft.fft(np.reshape(sink.data()[:count], (-1, 256))), 1) for sink in sinks
    )
    floor = np.median(np.mean(np.abs(before) ** 2, axis=0))
    assert np.mean(np.abs(before[:, CARRIER]) ** 2) > 10 * floor
    left = np.mean(np.abs(after[:, [CARRIER, PULSES]]) ** 2, axis=0)
    assert left == pytest.approx([floor] * 2, rel=0.25)
    assert np.isclose(before[:, 90:], after[:, 90:], atol=1e-4).mean() > 0.99


def test_two_receivers():
    sinks = blocks.vector_sink_c(256), blocks.vector_sink_c(256)

    def listen(top):
        top.connect(top.sum_before, sinks[0])
        top.connect(top.sum_after, sinks[1])

    with running("two_receivers", listen):
        show_until(lambda: all(sink.nitems_read(0) >= 2 for sink in sinks))
    before, after = (np.reshape(sink.data(), (-1, 256))[:2].mean(axis=0) for sink in sinks)
    # The second receiver is three samples late.
    fringe = np.exp(2j * np.pi * 3 * (np.arange(256) - 128) / 256)
    sky = np.mean(after[90:150] / fringe[90:150])
    assert abs(np.angle(sky)) < 0.05
    assert (abs(before[[CARRIER, PULSES]]) > 5 * abs(sky)).all()
    assert (abs(after[[CARRIER, PULSES]]) < 1.5 * abs(sky)).all()
    assert abs(after[LINE]) == pytest.approx(abs(before[LINE]), rel=0.05)
    assert abs(after[LINE]) > 1.6 * abs(sky)


@in_both_releases
def test_two_senders_reach_the_lab_with_their_tags(release):
    with ExitStack() as undo:
        # Held together, so that the two ports differ.
        holders = [undo.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(2)]
        first, second = (f"tcp://127.0.0.1:{holder.getsockname()[1]}" for holder in holders)
    frequencies = 1420e6, 611e6
    with ExitStack() as undo:
        for seed, (address, freq) in enumerate(zip((first, second), frequencies, strict=True)):
            options = "--address", address, "--freq", str(freq), "--seed", str(seed)
            script = compiled(release + "network_sender")
            sender = subprocess.Popen([sys.executable, script, *options])
            undo.enter_context(sender)
            undo.callback(sender.kill)
        top = undo.enter_context(running(release + "network_lab", arguments=(first, second)))
        histories = top.first_monitor.model, top.second_monitor.model
        show_until(lambda: all(history.status().estimates >= 60 for history in histories))
    for history, freq in zip(histories, frequencies, strict=True):
        status, (band,) = history.status(), history.view().bands
        assert (status.settings["M"], status.gaps, status.warnings) == (128, 0, ())
        assert band.frequency[[0, 128]] == pytest.approx([freq - 300e3, freq], abs=1)
        shares = band.occupancy
        assert (shares[0, CARRIER], shares[1, PULSES]) == pytest.approx((1, 1), abs=0.1)
        assert shares[:, 90:].sum(axis=0).mean() < 0.008
