"""A job either fits in memory or is refused, in words."""

import resource
from pathlib import Path

import numpy as np
import pytest
from commands import gr_gsk
from gnuradio.gsk import io
from gnuradio.gsk import memory as limits
from gnuradio.gsk.cli import flag
from gnuradio.gsk.cli.__main__ import main
from gnuradio.gsk.pipeline import needs
from marks import slow
from memory_bound import TESTED_JOBS, held_against_bound

pytestmark = pytest.mark.usefixtures("in_an_empty_folder")


def capped(*arguments, status):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (2_000_000_000,) * 2)

    return gr_gsk(*arguments, status=status, preexec_fn=cap, input=b"")


@pytest.mark.parametrize(
    "job",
    [
        "flag - --channels 262144 -o r.h5",
        slow("flag - --channels 4194304 --plain -o r.h5"),
        # GNU Radio gives vectors of 65,537 channels huge buffers.
        slow("monitor - --format rf32 --rate 1M --channels 131072 --plain --headless"),
        slow("flag - --format f32 --channels 4194304 -o r.h5"),
        "monitor --simulate --headless --channels 262144",
    ],
)
def test_too_large_a_job_is_refused_before_it_starts(job):
    error = capped(*job.split(), status=1).stderr
    assert all(words in error for words in ("needs about", "GB of memory", "under ulimit"))
    assert not [*Path().iterdir()]


@pytest.mark.slow
def test_a_short_input_of_that_width_fits():
    np.random.default_rng(3).integers(100, 156, 2 * 262144 * 4, "u1").tofile("x.cu8")
    assert "262,144 channels" in capped("flag", "x.cu8", "--channels", 262144, status=0).stdout


@pytest.mark.slow
@pytest.mark.parametrize("job", TESTED_JOBS, ids=str)
def test_no_job_takes_more_than_its_bound(job):
    bound, resident, mapped = held_against_bound(job)
    assert 0.15 * bound < resident < bound
    assert mapped < bound + needs.UNTOUCHED


def test_a_report_and_a_cleaned_copy_are_counted(monkeypatch, capsys):
    with Path("x.cu8").open("wb") as file:
        file.truncate(2 * 16384 * 128 * 40)
    monkeypatch.setattr(needs, "free_bytes", lambda with_swap: 450e6)
    assert main(["flag", "x.cu8", "--channels", "16384", "--cleaned", "c.cu8"]) == 1
    assert "leave out --cleaned" in capsys.readouterr().err
    io.ResultWriter("r.h5", np.arange(1 << 20), {"M": 2, "N": 1, "d": 1, "pfa": 0.01}).close()
    assert main(["report", "r.h5"]) == 1
    assert "only 450 MB is free" in capsys.readouterr().err


@pytest.mark.parametrize("error", [MemoryError(), RuntimeError("can't start new thread")])
def test_what_gets_through_is_a_plain_error(monkeypatch, capsys, error):
    def run(_):
        raise error

    monkeypatch.setattr(flag, "run", run)
    assert main(["flag", "x.cu8"]) == 1
    assert "ran out of memory" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("line", "folder", "limit", "used"),
    [
        ("0::/a/b", "a", "memory.max", "anon"),
        ("4:memory:/a/b", "memory/a", "memory.limit_in_bytes", "total_rss"),
        ("0::/not/mounted", "", "memory.max", "anon"),
    ],
)
def test_the_limit_of_any_group_above_counts(tmp_path, monkeypatch, line, folder, limit, used):
    texts = {
        "proc/meminfo": "MemAvailable:    8000 kB\nSwapFree:  1000 kB\n",
        "proc/self/cgroup": f"3:cpu:/a\n{line}\n",
        f"cgroup/{folder}/b/{limit}": "max\n",
        f"cgroup/{folder}/memory.stat": f"{used} 300\nfile 1500\n",
    }
    for name, text in texts.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)
    monkeypatch.setattr(limits, "_PROC", tmp_path / "proc")
    monkeypatch.setattr(limits, "_CGROUPS", tmp_path / "cgroup")
    assert (limits.free_bytes(), limits.free_bytes(with_swap=True)) == (8000 << 10, 9000 << 10)
    Path(f"cgroup/{folder}/{limit}").write_text("2000\n")
    assert limits.free_bytes() == 1700
