"""gr_gsk flag --scheduler, with a real Dask scheduler and real workers on loopback."""

import json
import os
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest
from archive_runs import (
    OPTIONS,
    SECONDS,
    assert_as_alone,
    children_of,
    is_alive,
    left_in,
    long_recording,
    parent_of,
    record,
    running,
    until,
    writer_of,
)
from commands import gr_gsk
from gnuradio.gsk.installation import this_build
from gnuradio.gsk.pipeline.archives import cluster as cluster_module

distributed = pytest.importorskip("distributed")
pytestmark = [pytest.mark.usefixtures("in_an_empty_folder"), pytest.mark.timeout(200)]
# Even with no dashboard, each serves its health over HTTP, by default on every interface.
LOOPBACK = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
IMPATIENT = os.environ | {"DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT": "1s"}
NO_GSK = "import sys; sys.modules['gnuradio'] = None"


class Cluster:
    """Its processes are in another folder and time zone than the command."""

    def __init__(self, folder, undo):
        self._folder, self._undo = folder, undo
        file = folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", file)
        until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        self.address = json.loads(file.read_text())["address"]

    def _start(self, kind, *arguments, prelude=NO_GSK):
        script = f"{prelude}\nfrom distributed.cli.dask_{kind} import main; main()"
        process = subprocess.Popen(
            [sys.executable, "-c", script, *arguments, *LOOPBACK],
            cwd=self._folder,
            env=os.environ | {"TZ": "XYZ-9", "TMPDIR": str(self._folder)},
            stderr=subprocess.DEVNULL,
        )
        self._undo.callback(process.wait)
        self._undo.callback(process.kill)
        return process

    def add_workers(self, count, prelude=""):
        options = self.address, "--nthreads", "2", "--no-nanny"
        with distributed.Client(self.address, set_as_default=False) as client:
            wanted = len(client.nthreads()) + count
            workers = [self._start("worker", *options, prelude=prelude) for _ in range(count)]
            client.wait_for_workers(wanted, timeout=SECONDS)
        return {worker.pid: worker for worker in workers}


@pytest.fixture
def cluster(tmp_path_factory):
    with ExitStack() as undo:
        yield Cluster(tmp_path_factory.mktemp("cluster"), undo)


def test_a_result_from_a_worker_is_that_of_a_run_on_its_own(cluster):
    cluster.add_workers(1)
    options = "-o", "out", "--scheduler", cluster.address, *OPTIONS
    gr_gsk("flag", record("a.fil", 1), *options, own_process=True)
    assert_as_alone("out/a_gsk.h5", "a.fil", *OPTIONS)


@pytest.mark.slow
def test_a_worker_is_killed_midway_and_then_the_command_and_the_scheduler(cluster):
    workers = cluster.add_workers(2)
    # One name tells a local time, and its odd byte draws a warning that quotes it.
    names = [long_recording("a.fil", 1), record("w.cu8", 2)]
    names += [record("x/baseband_100000000Hz_12-00-00_31-01-2024.cu8", 3, 70001)]
    names += [record(f"y{seed}.fil", seed, 70001) for seed in range(4, 8)]
    Path("z.fil").write_text("no header")
    on_cluster = "-o", "out", "--scheduler", cluster.address, *OPTIONS
    with running(*names, "z.fil", *on_cluster, "--json") as run:
        os.kill(writer := until(lambda: writer_of(1)), signal.SIGSTOP)
        victim = workers.pop(parent_of(writer))
        victim.kill()
        victim.wait()
        os.kill(writer, signal.SIGCONT)
        said, errors = run.communicate(timeout=SECONDS)
    *entries, bad = json.loads(said)["recordings"]
    assert (run.returncode, bad["status"]) == (1, "failed")
    assert all(line.startswith("gr_gsk: ") for line in errors.splitlines())
    assert len(left_in("out")) == len(names)
    for name, entry in zip(names, entries, strict=True):
        assert_as_alone(entry["result"], name, *OPTIONS)
    assert entries[2]["summary"]["settings"]["start_time_origin"].endswith("local time")
    (survivor,) = workers
    until(lambda: not is_alive(writer) and not children_of(survivor))

    names.append(long_recording("b.fil", 8))
    with running(*names, *on_cluster) as run:
        os.kill(writer := until(lambda: writer_of(2)), signal.SIGSTOP)
        run.send_signal(signal.SIGINT)
        assert "7 skipped as already finished, 1 not done" in run.communicate(timeout=SECONDS)[0]
    assert run.returncode == 130
    until(lambda: not is_alive(writer))

    with running(*names, *on_cluster) as run:
        os.kill(writer := until(lambda: writer_of(2)), signal.SIGSTOP)
        cluster.scheduler.kill()
        try:
            said, errors = run.communicate(timeout=SECONDS)
        finally:
            os.kill(writer, signal.SIGKILL)
    assert (run.returncode, len(left_in("out"))) == (1, len(names) - 1)
    assert "1 not done" in said
    assert "no longer answers" in errors


@pytest.mark.slow
def test_a_cluster_that_cannot_do_the_work_is_refused(cluster):
    def refusal(address, **options):
        arguments = "flag", record("a.fil", 1), "-o", "out", "--scheduler", address
        done = gr_gsk(*arguments, status=1, own_process=True, **options)
        assert (done.stdout, done.stderr.count("\n"), Path("out").exists()) == ("", 1, False)
        return done.stderr

    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{deaf.getsockname()[1]}"
        assert "no Dask scheduler answers" in refusal(address, env=IMPATIENT)
    assert "missing port" in refusal("tcp://127.0.0.1")
    assert "start some with `dask worker" in refusal(cluster.address, env=IMPATIENT)
    cluster.add_workers(1, NO_GSK)
    assert "has no gr-gsk" in refusal(cluster.address)


def test_a_worker_tells_of_another_version_and_of_files_that_it_lacks(monkeypatch, tmp_path):
    call = cluster_module._messenger()
    assert "does not see /nowhere/a.fil" in call("look", str(tmp_path), "/nowhere/a.fil")[0]
    theirs = type(this_build())(**vars(this_build()) | {"version": "9.9"})
    monkeypatch.setattr("gnuradio.gsk.installation.this_build", lambda: theirs)
    assert "has gr-gsk 9.9: install gr-gsk" in call("look", str(tmp_path), str(tmp_path))[0]
