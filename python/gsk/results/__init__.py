"""The result file: writing it, reading it back, and what is exported from it."""
