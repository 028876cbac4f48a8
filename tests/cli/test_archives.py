"""gr_gsk flag INPUT... -o FOLDER, on this computer."""

import fcntl
import json
import os
import pty
import re
import shutil
import signal
import struct
import termios
from contextlib import suppress
from pathlib import Path

import h5py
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
from gnuradio.gsk.cli.__main__ import main
from gnuradio.gsk.cli.archive import table
from gnuradio.gsk.pipeline.archives import local
from marks import slow
from series_files import if_average, noise, save

pytestmark = [pytest.mark.usefixtures("in_an_empty_folder"), pytest.mark.timeout(150)]


@pytest.fixture
def here(capsys):
    """Run the command in this process, which saves its start-up. Its jobs have real ones."""

    def run(*arguments, status=0):
        capsys.readouterr()
        assert main(["flag", *map(str, arguments)]) == status
        return capsys.readouterr()

    return run


def test_each_result_is_that_of_a_run_on_its_own_and_a_bad_file_fails_alone(here):
    good = [record("a/x.cu8", 1, 70001), record("b/x.cu8", 2, 70001), record("x.fil", 3)]
    good += [record("y.cu8", 4), record("z.cu8", 5)]
    save(Path("night"), if_average, noise(20))
    Path("bad\x1b.fil").write_text("no header")
    options = *OPTIONS, "--rate", "1M", "--never-flag", "0:20k"
    inputs = *good, "night", "bad\x1b.fil", "missing.cu8"
    said = here(*inputs, "-o", "out", "--jobs", 2, *options, status=1)
    assert re.search(r"^Failed: +bad\\x1b.fil.*--format", said.out, re.MULTILINE)
    assert re.search(r"^Failed: +missing.cu8: No such file", said.out, re.MULTILINE)
    assert "8 recordings: 6 flagged, 2 failed" in said.out
    assert "\x1b" not in said.out + said.err
    results = dict(re.findall(r"^(\S+) +(\S+) .* flagged$", said.out, re.MULTILINE))
    assert left_in("out") == sorted(results.values())
    assert (len(results), results["y.cu8"], results["night"]) == (6, "y_gsk.h5", "night_gsk.h5")
    for name, result in results.items():
        assert_as_alone(f"out/{result}", name, *options)
    assert main(["report", *(f"out/{results[name]}" for name in good)]) == 0


def test_one_process_records_the_same_warning_in_every_result(here):
    names = [record(f"{seed}.cu8", seed) for seed in range(2)]
    said = here(*names, "-o", "out", "--channels", 1024, "--json")
    document = json.loads(said.out)
    assert (document["flagged"], document["failed"]) == (2, 0)
    for name, entry in zip(names, document["recordings"], strict=True):
        assert f"warning: {name}: the input has only 32 spectra" in said.err
        alone = json.loads(here(name, "--channels", 1024, "--json").out)
        assert any("only 32 spectra" in text for text in alone["warnings"])
        assert entry["summary"]["paths"] == [entry["result"]]
        for key in "warnings", "flagged", "transmitters":
            assert entry["summary"][key] == alone[key]


def test_a_second_run_skips_only_what_is_finished_and_replaces_nothing(
    here, monkeypatch, tmp_path_factory
):
    names = [record(f"{name}.fil", seed) for seed, name in enumerate("abcdef")]
    here(*names[:4], "-o", "out")
    os.utime("b.fil", (0, 0))
    Path("out/c_gsk.h5").unlink()
    shutil.copy("out/a_gsk.h5", "out/d_gsk.h5")
    Path("out/e_gsk.h5").write_text("mine")
    here("f.fil")  # a result with no record may have been stopped early
    Path("f_gsk.h5").rename("out/f_gsk.h5")
    before = {path: path.read_bytes() for path in Path("out").glob("*.h5")}
    entries = json.loads(here(*names, "-o", "out", "--json", status=1).out)["recordings"]
    assert [one["status"] for one in entries] == ["skipped", "failed", "flagged", *["failed"] * 3]
    assert "input has changed" in entries[1]["error"]
    assert all("not on record" in one["error"] for one in entries[3:])
    other = here("a.fil", "c.fil", "-o", "out", "-M", 8, status=1).out
    assert "a.fil, c.fil: its result was made with other options (-M)" in other
    assert before == {path: path.read_bytes() for path in before}

    assert "6 flagged" in here(*names, "-o", "out", "--overwrite").out
    assert all(path.read_bytes() != old for path, old in before.items())
    # A copy of the whole project is as finished, and `*` now matches the results' folder too.
    monkeypatch.chdir(shutil.copytree(".", tmp_path_factory.mktemp("copy") / "project"))
    assert "6 recordings: 6 skipped" in here(*names, "out", "-o", "out", "--jobs", 3).out


def test_what_a_crash_left_of_a_result_is_made_again(here):
    names = [record(f"{name}.fil", 1) for name in "abcd"]
    here(*names[:3], "-o", "out", *OPTIONS)
    for name, share in ("a", 0.5), ("b", 0):
        os.truncate(path := f"out/{name}_gsk.h5", int(share * Path(path).stat().st_size))
    # As a run on its own leaves it when it is killed.
    here(names[3], "-o", "out/d_gsk.h5", *OPTIONS)
    with h5py.File("out/d_gsk.h5", "r+") as file:
        file.attrs.modify("complete", False)
    assert "4 recordings: 3 flagged, 1 skipped" in here(*names, "-o", "out", *OPTIONS).out
    for name in names:
        assert_as_alone(f"out/{Path(name).stem}_gsk.h5", name, *OPTIONS)


def test_a_recording_keeps_its_name_as_the_list_changes(here):
    def names(*inputs):
        entries = json.loads(here(*inputs, "-o", "out/", "--json").out)["recordings"]
        return {one["input"]: Path(one["result"]).name for one in entries}

    first, *later = record("b/x.fil", 1), record("a/x.fil", 2), record("b/X.fil", 3)
    assert names(first) == {first: "x_gsk.h5"}
    all_three = names(*later, first)
    assert all_three[first] == "x_gsk.h5"
    assert len({name.lower() for name in all_three.values()}) == 3
    assert names(later[0]) == {later[0]: all_three[later[0]]}
    assert names(first, *reversed(later)) == all_three
    assert left_in("out") == sorted(all_three.values())


def test_rotated_files_are_one_result(here):
    rotating = record("x.fil", 1), "-o", "out/", "-M", 128, "--rotate-seconds"
    here(*rotating, 0.256)
    assert left_in("out") == ["x_gsk.h5", *(f"x_gsk_000{number}.h5" for number in (1, 2, 3))]
    Path("out/x_gsk_0002.h5").unlink()
    assert "x_gsk.h5 and 3 more" in here(*rotating, 0.256).out
    assert len(left_in("out")) == 4
    here(*rotating, 0.512, "--overwrite")
    assert left_in("out") == ["x_gsk.h5", "x_gsk_0001.h5"]


def test_a_fault_midway_leaves_no_result(here):
    lines = [f"2024-01-01, 00:00:{second:02}, 100, 104, 1, 9, 1, 2, 3, 4\n" for second in range(40)]
    Path("x.csv").write_text("".join(lines))
    long_recording("y.fil", 1)
    with running("x.csv", "y.fil", "-o", "out", *OPTIONS) as run:
        os.kill(writer := until(lambda: writer_of(2)), signal.SIGSTOP)
        os.truncate("y.fil", 1 << 20)
        os.kill(writer, signal.SIGCONT)
        said = run.communicate(timeout=SECONDS)[0]
    assert (run.returncode, left_in("out")) == (1, ["x_gsk.h5"])
    assert re.search("Failed: +y.fil", said)


@pytest.mark.slow
def test_a_killed_job_is_tried_again_and_one_that_always_dies_fails_alone():
    names = long_recording("a.fil", 1), long_recording("b.fil", 2), record("c.fil", 3)
    with running(*names, "-o", "out", "--jobs", "2", "--json", *OPTIONS) as run:
        # SIGTERM makes a run close its result as if it were whole.
        to_send = {1: [signal.SIGTERM], 2: [signal.SIGKILL] * 3}
        hit = set()

        def strike():
            for row, signals in to_send.items():
                if signals and (writer := writer_of(row)) and writer not in hit:
                    assert parent_of(writer) == run.pid
                    os.kill(writer, signals.pop())
                    hit.add(writer)
            return len(hit) == 4

        until(strike)
        a, b, c = json.loads(run.communicate(timeout=SECONDS)[0])["recordings"]
    assert (run.returncode, a["status"], c["status"]) == (1, "flagged", "flagged")
    assert "died in each of 3 tries (Killed)" in b["error"]
    assert left_in("out") == ["a_gsk.h5", "c_gsk.h5"]
    assert_as_alone("out/a_gsk.h5", "a.fil", *OPTIONS)


@pytest.mark.parametrize(
    ("send", "number"),
    [(os.killpg, signal.SIGINT), slow(os.kill, signal.SIGTERM), slow(os.kill, signal.SIGKILL)],
)
def test_a_stopped_run_leaves_no_process_and_the_next_does_the_rest(here, send, number):
    arguments = record("a.fil", 1), long_recording("b.fil", 2), "-o", "out", *OPTIONS
    with running(*arguments) as run:
        os.kill(writer := until(lambda: writer_of(2)), signal.SIGSTOP)
        until(Path("out/a_gsk.h5").exists)
        assert children_of(run.pid) == [writer]
        assert "another run is flagging into" in here(*arguments, status=1).err
        send(run.pid, number)
        if number == signal.SIGKILL:
            os.kill(writer, signal.SIGCONT)
        said, errors = run.communicate(timeout=SECONDS)
    until(lambda: not is_alive(writer))
    if number != signal.SIGKILL:
        assert (run.returncode, left_in("out")) == (128 + number, ["a_gsk.h5"])
        assert "1 flagged, 1 not done" in said
        assert "run the same command again" in errors
    assert re.findall(r"(\S+) .* (\w+)\n", here(*arguments).out)[1:3] == [
        ("a.fil", "skipped"),
        ("b.fil", "flagged"),
    ]
    assert left_in("out") == ["a_gsk.h5", "b_gsk.h5"]


def test_a_terminal_gets_one_bar_for_the_lot():
    ours, theirs = pty.openpty()
    fcntl.ioctl(theirs, termios.TIOCSWINSZ, struct.pack("4H", 24, 80, 0, 0))
    screen = b""
    with running(record("a.fil", 1), record("b.fil", 2), "-o", "out", stderr=theirs) as run:
        os.close(theirs)
        with suppress(OSError), open(ours, "rb", buffering=0) as terminal:  # noqa: PTH123
            while piece := terminal.read(4096):
                screen += piece
        assert run.wait(SECONDS) == 0
    bars = re.findall(r"Flagging:[^\r]*", screen.decode())
    assert bars
    assert all(re.search(r"\| [012] of 2 \[", bar) for bar in bars)


def test_a_long_table_keeps_every_failure(here, monkeypatch):
    monkeypatch.setattr(table, "_MAX_ROWS", 3)
    said = here(record("a.fil", 1), "b.fil", "c.fil", "d.fil", "-o", "out", status=1).out
    assert re.findall(r"Failed: +(\S+): No such file", said) == ["b.fil", "c.fil", "d.fil"]
    assert "a.fil" not in said
    assert "1 flagged, 3 failed" in said


def test_memory_is_counted_for_all_the_jobs_at_once(here, monkeypatch):
    arguments = record("a.fil", 1), record("b.fil", 2), "-o", "out", "--jobs", 8
    monkeypatch.setattr(local, "free_bytes", lambda with_swap: 100e6)
    assert "2 jobs at once need about 160 MB" in here(*arguments, status=1).err
    monkeypatch.setattr(local, "free_bytes", lambda with_swap: 200e6)
    assert re.search("a.fil, b.fil: 2 jobs .* lower --jobs to 1", here(*arguments, status=1).out)
    assert not Path("out").exists()
