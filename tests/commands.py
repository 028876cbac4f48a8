"""Runs gr_gsk as a user does."""

import subprocess
import sys

COMMAND = [sys.executable, "-m", "gnuradio.gsk.cli"]


def gr_gsk(*arguments, status=0, **options):
    """Return the finished process, having checked its exit status and that it left no traceback."""
    done = subprocess.run(
        [*COMMAND, *map(str, arguments)], capture_output=True, timeout=200, check=False, **options
    )
    done.stdout, done.stderr = done.stdout.decode(), done.stderr.decode()
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    return done
