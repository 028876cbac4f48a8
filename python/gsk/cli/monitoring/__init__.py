"""The parts of `gr_gsk monitor`."""
