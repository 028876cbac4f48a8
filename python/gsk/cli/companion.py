"""Open Companion with this copy's blocks, for a checkout (./run grc) or a venv (gr_gsk_grc)."""

import os
import shutil
import sys
from pathlib import Path

from .installation import this_build


def block_path_settings() -> dict[str, str]:
    """Return the environment variables that make this copy's blocks win over any other's."""
    from gnuradio import gr

    ours = this_build().blocks_folder

    def others(folders: str) -> list[str]:
        return [f for f in folders.split(os.pathsep) if f and Path(f).resolve() != ours]

    # The global path is read last and so wins, but a folder counts only where it first appears.
    return {
        "GRC_BLOCKS_PATH": os.pathsep.join(others(os.environ.get("GRC_BLOCKS_PATH", ""))),
        "GR_CONF_GRC_GLOBAL_BLOCKS_PATH": os.pathsep.join(
            [*others(gr.prefs().get_string("grc", "global_blocks_path", "")), str(ours)]
        ),
    }


def main() -> None:
    companion = shutil.which("gnuradio-companion")
    if companion is None:
        sys.exit("gr_gsk: error: gnuradio-companion is not on PATH; sudo apt install gnuradio")
    if not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        sys.exit("gr_gsk: error: Companion needs a display; use a desktop, or log in with ssh -X")
    try:
        settings = block_path_settings()
    except ImportError as error:
        sys.exit(f"gr_gsk: error: {error}; gr_gsk doctor gives the remedy")
    # Companion runs flowgraphs with its own interpreter, so that must be this one.
    os.execve(sys.executable, [sys.executable, companion, *sys.argv[1:]], os.environ | settings)


if __name__ == "__main__":
    main()
