"""The rules of docs/architecture.md. They hold however the folders are named or divided."""

import ast
import re
import subprocess
import sys
from collections import Counter, defaultdict
from graphlib import CycleError, TopologicalSorter

import numpy as np
import pytest
from sources import COMMAND, ROOT, TREES, graph_of, imports_in, part_of

INCLUDE = re.compile(r'^\s*#\s*include\s*([<"])(.+?)[>"]', re.MULTILINE)


def run(script, **options):
    return subprocess.check_output(
        [sys.executable, "-c", script], text=True, timeout=120, **options
    )


def loaded_by(statement, **options):
    return set(run(f"import sys; {statement}; print(*sys.modules)", **options).split())


def circle_in(graph, group=lambda name: name):
    """Return the groups that import one another in a circle, if any do."""
    between = defaultdict(set)
    for name, others in graph.items():
        between[group(name)] |= set(map(group, others)) - {group(name)}
    try:
        TopologicalSorter(between).prepare()
    except CycleError as error:
        return error.args[1]
    return []


def test_no_modules_and_no_packages_import_in_a_circle():
    graph = graph_of(TREES)
    assert sum(map(len, graph.values())) > len(graph) > 100
    assert circle_in(graph) == circle_in(graph, part_of) == []


@pytest.mark.parametrize(
    "text",
    [
        "from ..b.y import name",
        "def f():\n    from ..b import y",
        "if TYPE_CHECKING:\n    import gnuradio.gsk.b.y",
        "import_module('..b.y', __package__)",
    ],
)
def test_a_circle_is_found_however_it_is_written(text):
    texts = {"a.x": text, "a.z": "", "b.y": "from ..a import z"}
    graph = graph_of({name: ast.parse(text) for name, text in texts.items()})
    assert not circle_in(graph)
    assert set(circle_in(graph, part_of)) == {"a", "b"}


def test_only_the_command_knows_of_the_command_or_of_argparse():
    graph = graph_of(TREES)
    parsers = {part_of(name) for name in TREES if "argparse" in imports_in(name, TREES[name])}
    clients = {part_of(name) for name in graph if COMMAND in map(part_of, graph[name])}
    assert parsers == clients == {COMMAND}


def test_one_class_has_each_name():
    nodes = (node for tree in TREES.values() for node in tree.body)
    names = Counter(node.name.lstrip("_") for node in nodes if isinstance(node, ast.ClassDef))
    assert len(names) > 100
    assert [name for name, count in names.items() if count > 1] == []


@pytest.mark.parametrize("name", ["gr.basic_block", "ResultWriter", "Segment"])
def test_one_module_makes_each_of_these(name):
    def makes(node):
        called = [node.func] if isinstance(node, ast.Call) else getattr(node, "bases", [])
        return name in map(ast.unparse, called)

    assert len([one for one, tree in TREES.items() if any(map(makes, ast.walk(tree)))]) == 1


def test_the_folders_of_the_cpp_include_in_no_circle_and_know_no_python():
    lib, graph = ROOT / "lib", {}
    for path in *lib.rglob("*.h"), *lib.rglob("*.cc"):
        included = INCLUDE.findall(path.read_text())
        assert not [name for _, name in included if re.search("pybind|python", name, re.I)], path
        own = [name for bracket, name in included if bracket == '"']
        found = (
            path.parent / name if (path.parent / name).exists() else lib / name for name in own
        )
        graph[path.relative_to(lib)] = {one.resolve().relative_to(lib) for one in found}
    assert len({path.parts[0] for path in graph}) > 2
    assert circle_in(graph, lambda path: path.parts[0]) == []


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


def test_arrays_stored_spectra_and_reports_load_no_gnu_radio(tmp_path):
    np.save(tmp_path / "x.npy", np.random.default_rng(1).exponential(size=(256, 32)))
    loaded = loaded_by(
        "import numpy; from gnuradio import gsk; from gnuradio.gsk.cli.__main__ import main; "
        "gsk.flag(numpy.load('x.npy'), 16); gsk.flag_file('x.npy'); "
        "assert main(['flag', 'x.npy', '-o', 'y.h5']) == 0; "
        "assert main(['report', 'y.h5', '-o', 'y.png']) == 0",
        cwd=tmp_path,
    )
    assert {"h5py", "matplotlib"} < loaded
    assert not {"gnuradio.gr", "gnuradio.gsk.gsk_python", "pmt"} & loaded


def test_the_readers_load_no_parser_until_a_file_needs_it():
    loaded = loaded_by("from gnuradio.gsk.io import open_recording")
    assert not {"pmt", "zstandard", "h5py", "astropy"} & loaded


def test_flagging_loads_no_qt_matplotlib_or_h5py():
    loaded = loaded_by("from gnuradio import gsk; gsk.rfi_flagger()")
    assert "gnuradio.gr" in loaded
    assert not {"PyQt5", "pyqtgraph", "matplotlib", "h5py"} & loaded
