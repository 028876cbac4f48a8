"""A live run: the flowgraph from a receiver, a recording or the simulator to its sinks."""
