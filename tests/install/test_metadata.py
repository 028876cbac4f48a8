import gzip
import re
import subprocess
import sys
from pathlib import Path

import yaml
from commands import gr_gsk
from gnuradio.gsk.cli.__main__ import SUBCOMMANDS, build_parser
from gnuradio.gsk.installation import this_build

ROOT = Path(__file__).resolve().parents[2]


def test_every_file_gives_the_same_version():
    (wheel,) = re.findall(r'^version = "(.*)"', (ROOT / "pyproject.toml").read_text(), re.MULTILINE)
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text())
    # CGRAN, the list of GNU Radio's modules, reads what stands above the line as YAML.
    manifest = yaml.safe_load((ROOT / "MANIFEST.md").read_text().partition("\n---\n")[0])
    assert manifest["license"] == citation["license"]
    assert wheel == citation["version"] == manifest["version"] == this_build().version
    assert gr_gsk("--version").stdout == f"gr_gsk {wheel}\n"


def test_the_man_page_has_every_option(tmp_path):
    file = tmp_path / "gr_gsk.1.gz"
    subprocess.run([sys.executable, ROOT / "tools/man_page.py", file], check=True, timeout=120)
    page = gzip.decompress(file.read_bytes()).decode("ascii").replace(r"\-", "-")
    sections = dict(re.findall(r"^\.SH (\w+)\n(.*?)(?=^\.SH)", page, re.DOTALL | re.MULTILINE))
    parsers = build_parser()._subparsers._group_actions[0].choices
    for name in SUBCOMMANDS:
        entries = " ".join(re.findall(r"^\.TP\n(.*)", sections[name.upper()], re.MULTILINE))
        for option in re.findall(r"^  (--?\w[\w-]*)", parsers[name].format_help(), re.MULTILINE):
            assert option == "-h" or option in entries
