"""The live monitor and the figures."""
