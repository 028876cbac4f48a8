"""Flags many recordings into one folder, on this computer or on a Dask cluster."""
