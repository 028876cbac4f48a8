"""Imports run one way, and importing the package is light."""

import ast
import subprocess
import sys
from importlib.util import resolve_name
from pathlib import Path

import pytest

PACKAGE = Path(__file__).resolve().parents[1] / "python" / "gsk"
LAYERS = ["stats", "detect", "events", "io", "blocks", "gui", "cli"]


def imported_by(layer):
    """Return every module named by an import statement, wherever in a file it stands."""
    names = set()
    for path in (PACKAGE / layer).rglob("*.py"):
        package = ".".join(path.relative_to(PACKAGE.parent).parent.parts)
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                names |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                module = resolve_name("." * node.level + (node.module or ""), package)
                names |= {f"{module}.{alias.name}" for alias in node.names}
    assert names
    return names


@pytest.mark.parametrize("layer", LAYERS[:-1])
def test_no_layer_imports_one_above_it(layer):
    above = tuple(f"gsk.{name}." for name in LAYERS[LAYERS.index(layer) + 1 :])
    assert not [name for name in imported_by(layer) if f"{name}.".startswith(above)]


@pytest.mark.parametrize("layer", LAYERS[:4])
def test_the_lower_layers_need_no_gnu_radio(layer):
    # Its own parser reads the headers of its File Meta Sink.
    forbidden = "gnuradio", "gsk.gsk_python", *["pmt"] * (layer != "io")
    assert not [name for name in imported_by(layer) if name.startswith(forbidden)]


def test_the_readers_load_no_parser_until_a_file_needs_it():
    script = "import sys; from gnuradio.gsk import io; print(*sys.modules)"
    output = subprocess.check_output([sys.executable, "-c", script], text=True, timeout=120)
    assert "gnuradio.gsk.io.readers.file_meta" in output.split()
    assert not {"pmt", "zstandard", "h5py", "astropy"} & set(output.split())


def test_flagging_loads_no_qt_matplotlib_or_h5py():
    script = "import sys; from gnuradio import gsk; gsk.rfi_flagger(); print(*sys.modules)"
    output = subprocess.check_output([sys.executable, "-c", script], text=True, timeout=120)
    assert "gnuradio.gsk.blocks.rfi_flagger" in output.split()
    assert not {"PyQt5", "pyqtgraph", "matplotlib", "h5py"} & set(output.split())
