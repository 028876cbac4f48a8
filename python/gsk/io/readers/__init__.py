"""Recordings in: one format a file, each listed once in formats.py."""
