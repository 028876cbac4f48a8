"""Open Companion with this copy's blocks, for a checkout (./run grc) or a venv (gr_gsk_grc)."""

import runpy
import shutil
import sys
from importlib import import_module
from pathlib import Path

from ..host import has_desktop, install_command
from ..installation import this_build


def put_our_blocks_last() -> None:
    """Of two blocks with one name the later wins, and no setting comes last in every release."""
    config = import_module("gnuradio.grc.core.Config").Config
    ours, theirs = this_build().blocks_folder, config.block_paths.fget
    config.block_paths = property(
        lambda self: [*(f for f in theirs(self) if Path(f).resolve() != ours), str(ours)]
    )


def main() -> None:
    companion = shutil.which("gnuradio-companion")
    if companion is None:
        sys.exit(f"gr_gsk: error: gnuradio-companion is not on PATH; {install_command('gnuradio')}")
    if not has_desktop():
        sys.exit("gr_gsk: error: Companion needs a display; use a desktop, or log in with ssh -X")
    try:
        put_our_blocks_last()
    except ImportError as error:
        sys.exit(f"gr_gsk: error: {error}; gr_gsk doctor gives the remedy")
    # Companion runs flowgraphs with its own interpreter, so that must be this one.
    runpy.run_path(companion, run_name="__main__")


if __name__ == "__main__":
    main()
