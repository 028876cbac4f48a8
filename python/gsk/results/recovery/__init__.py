"""Finds the sound rows of a result file that was cut short, zeroed in part or corrupted."""
