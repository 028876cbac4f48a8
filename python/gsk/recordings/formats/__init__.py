"""One format a file. Each is listed once, in recordings/opening.py."""
