"""Recordings in. Beside formats/ are the parts that its readers share."""
