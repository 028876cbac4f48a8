"""Runs other flaggers for the benchmarks, in a virtual environment of their own.

They need newer libraries than GNU Radio's Python may have, so they never share its process.
"""

import os
import subprocess
import sys
from pathlib import Path

VENV = Path(__file__).resolve().parent.parent / "build" / "bench-venv"
PACKAGES = ("pygsk", "aoflagger")


def rival_python() -> Path:
    """Return the environment's Python, installing the rivals from PyPI on first use."""
    python, stamp = VENV / "bin" / "python", VENV / "installed.txt"
    if not stamp.exists() or stamp.read_text().split() != list(PACKAGES):
        print(f"Installing {' and '.join(PACKAGES)} into {VENV}", file=sys.stderr)
        subprocess.run([sys.executable, "-m", "venv", VENV], check=True)
        subprocess.run([python, "-m", "pip", "install", "--quiet", *PACKAGES], check=True)
        stamp.write_text(" ".join(PACKAGES))
    return python


def run_rival(script: Path | str, *arguments: object) -> str:
    """Run a Python script among the rivals, on one thread, and return what it prints."""
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    environment.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MPLBACKEND="Agg")
    command = [str(part) for part in (rival_python(), script, *arguments)]
    return subprocess.run(
        command, check=True, env=environment, stdout=subprocess.PIPE, text=True
    ).stdout
