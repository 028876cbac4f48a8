"""From a recording to its result, its exports and its cleaned copy, with no flowgraph."""
