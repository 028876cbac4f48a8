"""gsk.flag_file: the command's work, for a Python program."""

import os
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from gnuradio import gsk
from gnuradio.gsk.cli.__main__ import build_parser
from gnuradio.gsk.errors import DataWarning

pytestmark = pytest.mark.usefixtures("in_an_empty_folder", "recording")
MANY = "jobs", "scheduler"
SMALL = {"channels": 64, "M": 16}


@pytest.fixture
def recording(in_an_empty_folder):
    noise = np.random.default_rng(1).normal(128, 10, 2 * 64 * 16 * 50)
    noise.astype("u1").tofile("x.cu8")


def test_it_writes_what_the_command_does_and_prints_nothing(capfd):
    extras = {"cleaned": Path("y.cu8"), "spectrum_csv": "s.csv", "sigmf": "notes"}
    ranges = {"rate": "1M", "freq": "100 MHz", "always_flag": "100.1M:100.2M"}
    result = gsk.flag_file(Path("x.cu8"), **SMALL, **extras, **ranges)
    assert (result.path.name, result.estimates, result.complete) == ("x_gsk.h5", 50, True)
    assert result.flags[:, (result.frequency > 100.1e6) & (result.frequency < 100.2e6)].all()
    names = {"x.cu8", "x_gsk.h5", "y.cu8", "s.csv", "notes.sigmf-meta"}
    assert ({path.name for path in Path().iterdir()}, capfd.readouterr()) == (names, ("", ""))


def test_every_option_of_the_command_for_one_recording_is_a_keyword():
    options = vars(build_parser(["flag"]).parse_args(["flag", "x.cu8"]))
    with pytest.raises(TypeError, match="no option 'fft_size': choose from") as refusal:
        gsk.flag_file("x.cu8", fft_size=64)
    listed = set(str(refusal.value).partition("choose from ")[2].split(", "))
    assert set(options) - listed == {"command", "run", "version", "input", "output", "json", *MANY}


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"M": 1}, "M must be a whole number of at least 2"),
        ({"M": 10**6}, "record for longer, or lower `M` or `channels`"),
        ({"rate": "fast"}, "rate: 'fast' is not a frequency"),
        ({"plain": "no"}, "plain must be True or False"),
        ({"never_flag": [(1, 2)]}, "give `rate` and `freq`"),
        ({"settle": -1}, "`settle` must be a finite number of at least 0"),
        ({"d": [1, 2]}, "d must be a finite number"),
        ({"output": "x.cu8", "overwrite": True}, "is an input"),
        ({"output": "a", "events_csv": "a"}, "two outputs have the same name"),
        ({"output": "."}, "is a folder"),
        ({"path": np.ones((9, 9))}, "give an array to gsk.flag"),
    ],
)
def test_a_refusal_names_keywords_and_leaves_nothing(options, words):
    with pytest.raises(ValueError, match=words):
        gsk.flag_file(**{"path": "x.cu8", **options})
    assert [path.name for path in Path().iterdir()] == ["x.cu8"]
    gsk.flag_file("x.cu8", options.get("output") if "events_csv" in options else None, **SMALL)


def test_a_result_is_replaced_only_on_request():
    gsk.flag_file("x.cu8", **SMALL)
    with pytest.raises(FileExistsError, match="pass overwrite=True"):
        gsk.flag_file("x.cu8", **SMALL)
    assert gsk.flag_file("x.cu8", channels=32, overwrite=True).channels == 32


def test_each_result_has_its_own_warnings_whatever_python_shows():
    Path("cut.cu8").write_bytes(Path("x.cu8").read_bytes() + b"\x80")
    with pytest.warns(DataWarning, match="is cut off"):
        gsk.flag_file("cut.cu8", **SMALL)
    with warnings.catch_warnings(), ThreadPoolExecutor(2) as threads:
        warnings.simplefilter("ignore")
        names = ["cut.cu8", "x.cu8"] * 2
        results = threads.map(lambda n: gsk.flag_file(names[n], f"{n}.h5", **SMALL), range(4))
        assert ["is cut off" in str(one.warnings) for one in results] == [True, False] * 2


def test_ctrl_c_keeps_what_was_read(monkeypatch):
    kind = type(gsk.open_recording("x.cu8"))
    chunks = kind.chunks

    def interrupted(self):
        yield next(chunks(self))
        raise KeyboardInterrupt

    monkeypatch.setattr(kind, "chunks", interrupted)
    with pytest.raises(KeyboardInterrupt):
        gsk.flag_file("x.cu8", **SMALL)
    assert gsk.load("x_gsk.h5").estimates == 50


def test_a_pipe_gets_the_result_of_its_file_however_it_comes():
    os.mkfifo("pipe")
    data = Path("x.cu8").read_bytes()

    def trickle():
        with Path("pipe").open("wb", 0) as pipe:
            for first in range(0, len(data), 777):
                pipe.write(data[first : first + 777])

    threading.Thread(target=trickle, daemon=True).start()
    options = {"format": "cu8", "rate": 1e4, "channels": 24, "N": 3, "settle": 0.1}
    piped, whole = gsk.flag_file("pipe", **options), gsk.flag_file("x.cu8", **options)
    for name in "sk", "flags", "time":
        np.testing.assert_array_equal(getattr(piped, name), getattr(whole, name))
