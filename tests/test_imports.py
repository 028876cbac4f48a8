"""The rules of docs/architecture.md: imports run one way, and the basic chain needs no Python."""

import ast
import re
import subprocess
import sys
from importlib.util import resolve_name
from pathlib import Path

import pytest
from gnuradio import gsk

ROOT = Path(__file__).resolve().parents[1]
PACKAGE = ROOT / "python" / "gsk"
SOURCES = {path.relative_to(PACKAGE).as_posix(): path.read_text() for path in PACKAGE.rglob("*.py")}

# Each may import those before it. The package itself is last, as it names everything.
LAYERS = [
    *("host", "errors", "units", "simulation", "_kernel", "_detector", "_events"),
    *("stats", "sums", "detect", "events", "io"),
    *("gsk_python", "blocks", "gui", "cli", "__init__"),
]
WITHOUT_GNU_RADIO = LAYERS[: LAYERS.index("gsk_python")]
EXCEPTIONS = {
    ("io/readers/pmt_header.py", "pmt"),  # GNU Radio's own parser, for its File Meta Sink
    ("cli/installation/probes.py", "gnuradio.gsk"),  # the doctor imports as a flowgraph would
}
MODULE = re.compile(r"(\.+\w|gnuradio|pmt)[\w.]*")

# Each may include those before it, and nothing else of the project.
CORES = ["kernel", "detector", "events"]
INCLUDE = re.compile(r'^\s*#\s*include\s*([<"])(.+?)[>"]', re.MULTILINE)


def imports_in(file, text):
    """Yield the full name of all that is imported, wherever it stands, and even by a string."""
    package = ".".join(["gnuradio", "gsk", *Path(file).parent.parts])
    by_string = "import_module" in text or "__import__" in text
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)
        elif by_string and isinstance(node, ast.Constant) and MODULE.fullmatch(str(node.value)):
            yield resolve_name(node.value, package)


def layer_of_file(file):
    return Path(file).parts[0].removesuffix(".py")


def layer_of_name(name):
    """Return None for what is not ours. A public name belongs to the layer that defines it."""
    top, module, part, *_ = *name.split("."), "", ""
    if (top, module) != ("gnuradio", "gsk"):
        return None
    part = gsk._HOMES.get(part, f".{part}").split(".")[1]
    return part if part in LAYERS else "__init__"


def wrong_imports(file, text):
    own, wrong = layer_of_file(file), []
    for name in imports_in(file, text):
        if layer := layer_of_name(name):
            is_wrong = LAYERS.index(layer) > LAYERS.index(own)
        else:
            is_wrong = own in WITHOUT_GNU_RADIO and name.split(".")[0] in ("gnuradio", "pmt")
        if is_wrong and (file, name) not in EXCEPTIONS:
            wrong.append(f"{file}: {name}")
    return wrong


def wrong_includes(file, text):
    """Take a file of lib/ or include/. A core may use the standard library and intrinsics."""
    path, wrong = ROOT / file, []
    own = path.relative_to(ROOT).parts[1]
    for bracket, name in INCLUDE.findall(text):
        if own not in CORES:
            is_wrong = re.search("pybind|python", name, re.IGNORECASE)
        elif bracket == "<":
            is_wrong = not re.fullmatch(r"\w+|\w+intrin\.h|arm_neon\.h", name)
        else:
            header = (path.parent if (path.parent / name).exists() else ROOT / "lib") / name
            allowed = [ROOT / "lib" / core for core in CORES[: CORES.index(own) + 1]]
            is_wrong = not any(map(header.resolve().is_relative_to, allowed))
        if is_wrong:
            wrong.append(f"{file}: {name}")
    return wrong


def run(script):
    return subprocess.check_output([sys.executable, "-c", script], text=True, timeout=120)


def loaded_by(statement):
    return set(run(f"import sys; {statement}; print(*sys.modules)").split())


def test_every_module_has_a_layer():
    assert {"stats", "cli"} <= set(map(layer_of_file, SOURCES)) <= set(LAYERS)


def test_imports_run_one_way():
    assert [one for file, text in SOURCES.items() for one in wrong_imports(file, text)] == []


@pytest.mark.parametrize(
    ("file", "text"),
    [
        ("stats/x.py", "from ..detect import flag"),
        ("io/readers/x.py", "def f():\n    from ...cli.options import x"),
        ("gui/x.py", "if TYPE_CHECKING:\n    from .. import cli"),
        ("gui/x.py", "import gnuradio.gsk.cli.flag"),
        ("blocks/x.py", "from .. import monitor"),
        ("blocks/x.py", "from gnuradio import gsk"),
        ("events/x.py", "import_module('..io', __package__)"),
        ("errors.py", "from .units import format_hz"),
        ("sums.py", "from . import spectrometer"),
        ("simulation.py", "from gnuradio import gr"),
        ("detect/x.py", "__import__('gnuradio.fft')"),
        ("io/results/x.py", "import pmt"),
    ],
)
def test_a_wrong_import_is_found(file, text):
    assert len(wrong_imports(file, text)) == 1


def test_includes_run_one_way():
    paths = [*ROOT.glob("lib/**/*.h"), *ROOT.glob("lib/**/*.cc"), *ROOT.glob("include/**/*.h")]
    assert {path.parent.name for path in paths} >= {*CORES, "lib", "gsk"}
    files = {path.relative_to(ROOT): path.read_text() for path in paths}
    assert [one for file, text in files.items() for one in wrong_includes(file, text)] == []


@pytest.mark.parametrize(
    ("file", "header"),
    [
        ("lib/kernel/x.h", '"detector/tuning.h"'),
        ("lib/kernel/x.h", '"../timeline.h"'),
        ("lib/detector/tests/x.h", '"events/track.h"'),
        ("lib/events/x.cc", '"timeline.h"'),
        ("lib/events/x.cc", "<gnuradio/block.h>"),
        ("lib/x.cc", "<pybind11/pybind11.h>"),
        ("include/gnuradio/gsk/x.h", "<Python.h>"),
    ],
)
def test_a_wrong_include_is_found(file, header):
    assert len(wrong_includes(file, f"#include <vector>\n#include {header}\n")) == 1


@pytest.mark.parametrize(
    ("pattern", "home"),
    [
        (r"class \w+\(.*\b(basic|sync|decim|interp)_block\b", "blocks/base.py"),
        (r"\bResultWriter\((?!\w+\):)", "io/results/recorder.py"),
    ],
)
def test_what_has_one_home_is_nowhere_else(pattern, home):
    assert [file for file, text in SOURCES.items() if re.search(pattern, text)] == [home]


BASIC_CHAIN = """
import ctypes, os, sys, time
from gnuradio import analog, blocks, gr, gsk

size, M = 16, 4
source = analog.fastnoise_source_c(analog.GR_GAUSSIAN, 1)
sums, estimator = gsk.spectrometer(size, M), gsk.estimator(size, M)
flagger, mean = gsk.threshold_flag(size, 0.1, 3), gsk.integrator(size, 1)
graph = gr.top_block()
graph.connect(source, sums, estimator, flagger, (mean, 1))
graph.connect((sums, 1), (estimator, 1), (flagger, 1), mean, blocks.null_sink(4 * size))
graph.start()

# From here on this thread keeps the lock: none may ask for it, and PyDLL sleeps with it held.
sys.setswitchinterval(1000)
sleep, deadline = ctypes.PyDLL(None).usleep, time.monotonic() + 30
wanted = mean.nitems_written(0) + 100_000  # more than the buffers hold
while mean.nitems_written(0) < wanted and time.monotonic() < deadline:
    sleep(10_000)
os._exit(mean.nitems_written(0) < wanted)
"""


def test_the_basic_chain_runs_while_python_holds_its_lock():
    run(BASIC_CHAIN)


@pytest.mark.parametrize("module", ["cli.report", "gui.report", "cli.flagging.spectra"])
def test_results_and_stored_spectra_load_no_gnu_radio(module):
    loaded = loaded_by(f"import gnuradio.gsk.{module}")
    assert f"gnuradio.gsk.{module}" in loaded
    assert not {"gnuradio.gr", "gnuradio.gsk.gsk_python", "pmt"} & loaded


def test_the_readers_load_no_parser_until_a_file_needs_it():
    loaded = loaded_by("from gnuradio.gsk import io")
    assert "gnuradio.gsk.recordings.formats.file_meta" in loaded
    assert not {"pmt", "zstandard", "h5py", "astropy"} & loaded


def test_flagging_loads_no_qt_matplotlib_or_h5py():
    loaded = loaded_by("from gnuradio import gsk; gsk.rfi_flagger()")
    assert "gnuradio.gsk.blocks.rfi_flagger" in loaded
    assert not {"PyQt5", "pyqtgraph", "matplotlib", "h5py"} & loaded
