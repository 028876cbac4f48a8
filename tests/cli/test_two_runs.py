"""A name that a run is writing to is its own, and a signal leaves no part of an output behind."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from commands import COMMAND, another_gr_gsk
from gnuradio import blocks, gr, gsk
from gnuradio.gsk import io
from gnuradio.gsk.blocks.chunk_source import ChunkSource
from gnuradio.gsk.cli.__main__ import main

pytestmark = pytest.mark.usefixtures("in_an_empty_folder")
SETTINGS = {"M": 64, "N": 1, "d": 1.0, "pfa": 0.001}
ROWS = "--format f32 --channels 64 --rate 64 -N 1 -M 8 --plain --overwrite".split()  # noqa: SIM905
POWER = np.random.default_rng(1).exponential(size=(80, 64)).astype("f4").tobytes()
BUSY = "being written by another run"


def until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def is_claimed(name):
    try:
        io.check_output(name)
    except FileExistsError:
        return True
    return False


@pytest.fixture
def start():
    started = []

    def start_process(*command):
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        started.append(subprocess.Popen(command, **pipes))
        return started[-1]

    yield start_process
    for process in started:
        process.kill()
        process.communicate()


@pytest.fixture
def waiting(start):
    """A run that has not had its first estimate, and so has no file."""
    process = start(*COMMAND, "flag", "-", *ROWS, "-o", "r.h5", "--rotate-seconds", "1000")
    until(lambda: is_claimed("r.h5"))
    return process


def test_nothing_takes_the_name_of_a_run(waiting, capsys):
    Path("x.f32").write_bytes(POWER)
    assert main(["flag", "x.f32", *ROWS, "-o", "other.h5"]) == 0
    Path("link.png").symlink_to("r.h5")
    for command in (
        ["flag", "x.f32", *ROWS, "-o", "r.h5"],
        ["flag", "x.f32", *ROWS, "-o", "r_0007.h5"],
        ["flag", "x.f32", *ROWS, "-o", "other.h5", "--spectrum-csv", "r.h5"],
        ["report", "other.h5", "-o", "link.png", "--overwrite"],
        ["monitor", "--simulate", "--headless", "--seconds", "1", "-o", "r.h5", "--overwrite"],
    ):
        assert main(command) == 1
        assert BUSY in capsys.readouterr().err
    with pytest.raises(FileExistsError, match=BUSY):
        gsk.file_sink(64, "r.h5", overwrite=True)
    with pytest.raises(FileExistsError, match=BUSY):
        io.ResultWriter("r.h5", [1, 2], SETTINGS, overwrite=True)
    waiting.communicate(POWER[: len(POWER) // 2], timeout=120)
    assert (waiting.returncode, gsk.load("r.h5").estimates) == (0, 5)


def test_a_file_sink_claims_its_name_at_the_start_or_takes_a_fresh_one(waiting):
    Path("x.f32").write_bytes(POWER)

    def into(sink, *chain):
        graph, detector = gr.top_block(), gsk.detector(64, 8, plain=True)
        graph.connect(*chain, detector)
        for port in range(4):
            graph.connect((detector, port), (sink, port))
        return graph

    graph = into(gsk.file_sink(64, "mine.h5"), ChunkSource((np.float32, (64,)), None))
    graph.start()
    try:
        assert BUSY in another_gr_gsk("flag", "x.f32", *ROWS, "-o", "mine.h5", status=1).stderr
    finally:
        graph.stop()
        graph.wait()
    another_gr_gsk("flag", "x.f32", *ROWS, "-o", "mine.h5")
    sink = gsk.file_sink(64, "r.h5", fresh_name=True)
    into(sink, blocks.file_source(256, "x.f32")).run()
    assert [path.name for path in sink.paths] == ["r_2.h5"]


def test_a_killed_run_leaves_no_lock(waiting):
    waiting.kill()
    waiting.wait()
    assert not [*Path().iterdir()]
    io.ResultWriter("r.h5", [1, 2], SETTINGS).close()


def test_of_runs_started_together_one_goes_on(start):
    runs = [start(*COMMAND, "flag", "-", *ROWS, "-o", "r.h5") for _ in range(3)]
    until(lambda: sum(run.poll() is not None for run in runs) >= 2)
    (winner,) = [run for run in runs if run.poll() is None]
    assert all(BUSY in run.stderr.read().decode() for run in runs if run is not winner)
    winner.communicate(POWER, timeout=120)
    assert (winner.returncode, gsk.load("r.h5").estimates) == (0, 10)


def test_a_live_file_is_safe_under_any_name_and_can_be_read():
    Path("x.f32").write_bytes(POWER)
    with io.ResultWriter("r_0002.h5", [1, 2], SETTINGS) as writer:
        writer.append([0], [[1, 1]], [[1, 1]], [[0, 0]])
        writer.flush()
        rotating = another_gr_gsk(
            "flag", "x.f32", *ROWS, "-o", "r.h5", "--rotate-seconds", 1, status=1
        )
        assert BUSY in rotating.stderr
        with pytest.raises(FileExistsError, match=BUSY):
            io.ResultWriter("r_0002.h5", [1, 2], SETTINGS, overwrite=True)
        Path("r_0002.h5").rename("moved.h5")
        assert BUSY in another_gr_gsk("flag", "x.f32", *ROWS, "-o", "moved.h5", status=1).stderr
        assert "1 estimate of" in another_gr_gsk("report", "moved.h5").stdout
    io.ResultWriter("moved.h5", [1, 2], SETTINGS, overwrite=True).close()


# The command, with an output that stalls once it is in its hidden file.
STALLING = """
import sys, time
from gnuradio.gsk.cli.__main__ import main
from gnuradio.gsk.files import output
output.sync_path = lambda path: [print(path.name, flush=True), time.sleep(200)]
sys.exit(main(sys.argv[1:]))
"""


@pytest.mark.parametrize(
    ("number", "option"),
    [(signal.SIGTERM, "--cleaned"), (signal.SIGHUP, "--events-csv"), (signal.SIGINT, "--cleaned")],
)
def test_a_signal_leaves_no_part_file(start, number, option):
    np.random.default_rng(2).integers(100, 156, 1 << 16, "u1").tofile("x.cu8")
    arguments = "flag", "x.cu8", "--channels", "64", "-o", "r.h5", option, "out.cu8"
    process = start(sys.executable, "-c", STALLING, *arguments)
    assert Path(process.stdout.readline().decode().strip()).is_file()
    process.send_signal(number)
    assert process.wait(120) in (-number, 128 + number)
    assert sorted(os.listdir()) == ["r.h5", "x.cu8"]  # noqa: PTH208
