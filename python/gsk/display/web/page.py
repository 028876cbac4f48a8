"""Puts the page together from its assets, as one piece of HTML that loads nothing."""

import base64
import hashlib
from functools import cache
from pathlib import Path
from string import Template

from ...files.output import PathLike, check_output, replacing
from ...results.reference import Reference, inputs_of
from ...results.result_set import Results, as_set
from ..model.results import view_of
from .content import content, style

_ASSETS = Path(__file__).with_name("assets")
_SCRIPTS = "plot.js", "zoom.js", "waterfall.js", "panels.js", "page.js"
_ROWS, _COLUMNS = 1000, 4096  # more than a screen has, so that there is something to zoom into


def _digest(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"


@cache
def _parts() -> dict[str, str]:
    def read(name: str) -> str:
        return (_ASSETS / name).read_text(encoding="utf-8")

    script = "\n".join(['"use strict";', f"const STYLE = {style()};", *map(read, _SCRIPTS)])
    css = read("page.css")
    # The browser then runs no other script, and asks no other host for anything.
    policy = (
        f"default-src 'none'; script-src {_digest(script)}; style-src {_digest(css)}; "
        "img-src data:; connect-src 'self'; base-uri 'none'; form-action 'none'"
    )
    return {"html": read("page.html"), "script": script, "css": css, "policy": policy}


def page(json_text: str = "null") -> bytes:
    """Return the page with this content; with none, it asks its server for the latest."""
    return Template(_parts()["html"]).substitute(_parts(), content=json_text).encode()


def write_page(
    results: Results, path: PathLike, overwrite: bool = False, reference: Reference | None = None
) -> Path:
    """Write results as one self-contained page, in bounded memory. Returns its path."""
    results = as_set(results)
    target = check_output(path, overwrite, inputs_of(results, reference))
    view = view_of(results, reference, _ROWS, _COLUMNS)
    with replacing(target) as scratch:
        scratch.write_bytes(page(content(view.title, view.facts, view.warnings, view)))
    return target
