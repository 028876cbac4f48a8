"""The package's Python as syntax trees, and what each module imports."""

import ast
import re
from importlib.util import resolve_name
from pathlib import Path

from gnuradio.gsk.cli.__main__ import main

ROOT = Path(__file__).resolve().parents[1]
_PACKAGE, _PREFIX = ROOT / "python" / "gsk", "gnuradio.gsk."
_MODULE = re.compile(r"(\.+\w|gnuradio)[\w.]*")
# By names such as "stats.law" and "stats.__init__".
TREES = {
    ".".join(path.relative_to(_PACKAGE).with_suffix("").parts): ast.parse(path.read_text())
    for path in _PACKAGE.rglob("*.py")
}


def part_of(name):
    return name.partition(".")[0]


COMMAND = part_of(main.__module__.removeprefix(_PREFIX))


def imports_in(name, tree):
    """Yield the full name of all that is imported, wherever it stands, and even by a string."""
    package = (_PREFIX + name).rpartition(".")[0]
    by_string = "import_module" in ast.dump(tree)
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)
        elif by_string and isinstance(node, ast.Constant) and _MODULE.fullmatch(str(node.value)):
            yield resolve_name(node.value, package)


def graph_of(trees):
    """Return the modules among these that each one imports."""

    def home(full):
        name = full.removeprefix(_PREFIX)
        above = name.rpartition(".")[0]
        places = name, f"{name}.__init__", above, f"{above}.__init__"
        return next((one for one in places if one in trees and full.startswith(_PREFIX)), None)

    return {
        name: set(map(home, imports_in(name, tree))) - {None, name} for name, tree in trees.items()
    }


def reached_from(graph, *names):
    found, waiting = set(), list(names)
    while waiting:
        if (name := waiting.pop()) not in found:
            found.add(name)
            waiting += graph[name]
    return found
