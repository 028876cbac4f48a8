"""The code in the docs runs, their links lead somewhere, and no option goes unmentioned."""

import doctest
import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest
from gnuradio import gsk
from gnuradio.gsk.cli.__main__ import build_parser

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
CODE = re.compile(r"^```python\n(.*?)^```", re.DOTALL | re.MULTILINE)
SOURCES = sorted(path for path in ROOT.glob("python/gsk/**/*.py") if ">>>" in path.read_text())


def short(path):
    return str(path.relative_to(ROOT))


@pytest.mark.parametrize("page", [p for p in PAGES if CODE.search(p.read_text())], ids=short)
def test_a_pages_python_runs(page, tmp_path):
    script = "\n".join(CODE.findall(page.read_text()))
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, timeout=200, check=True)


@pytest.mark.parametrize("path", SOURCES, ids=short)
def test_docstring_examples_run(path):
    parts = path.relative_to(ROOT / "python").with_suffix("").parts
    failed, attempted = doctest.testmod(import_module(".".join(["gnuradio", *parts])))
    assert attempted
    assert not failed


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=short)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"


def test_every_option_and_public_name_is_documented():
    words = set(re.findall(r"[\w-]+", " ".join(page.read_text() for page in PAGES)))
    (commands,) = build_parser()._subparsers._group_actions
    actions = [action for parser in commands.choices.values() for action in parser._actions[1:]]
    names = [one.option_strings for one in actions if one.option_strings]
    names += [[name] for name in gsk.__all__]
    assert not [spellings for spellings in names if not words & set(spellings)]
