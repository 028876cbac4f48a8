"""The parts of `gr_gsk flag`."""
