"""What every Python block needs to be safe in a flowgraph."""

import threading
import traceback
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from gnuradio import gr
from gnuradio.gr.gateway import pointer_to_ndarray

from .. import gsk_python

WORK_DONE = -1
Arrays = Sequence[np.ndarray]

# GNU Radio holds no reference to a Python block, which would be collected while it runs.
_connected: dict[int, tuple["Block", int]] = {}


def release_disconnected() -> None:
    for key, (block, owners_when_free) in list(_connected.items()):
        if gsk_python._owners(block.gateway) <= owners_when_free:
            _connected.pop(key, None)


def vectors(dtype: Any, vlen: int) -> tuple[Any, tuple[int]]:
    """Return the port type of vectors, which stay two-dimensional even when vlen is 1."""
    return dtype, (vlen,)


SAMPLE_PORTS = {
    "cf32": vectors(np.float32, 2),
    "cu8": vectors(np.uint8, 2),
    "cs8": vectors(np.int8, 2),
    "cs16": vectors(np.int16, 2),
    "rf32": vectors(np.float32, 1),
}


class Block(gr.basic_block):
    """A block that ends the flowgraph when it fails, where GNU Radio would hang.

    A subclass writes `process`, and takes `self._lock` in its setters.
    """

    def __init__(self, name: str, in_sig: Any, out_sig: Any) -> None:
        release_disconnected()
        gr.basic_block.__init__(self, name, in_sig, out_sig)
        self._owners_when_free = gsk_python._owners(self.gateway)
        self._lock = threading.RLock()
        self._log = gr.logger(name)
        self._running = False
        self.stopped = threading.Event()
        self.on_failure: Callable[[Exception], None] = self._log_failure
        self.set_tag_propagation_policy(gr.TPP_DONT)

    def to_basic_block(self) -> Any:
        _connected[id(self)] = self, self._owners_when_free
        return super().to_basic_block()

    def process(self, inputs: Arrays, outputs: Arrays) -> int:
        """Do what `general_work` does, with the lock held."""
        raise NotImplementedError

    def begin(self) -> None:
        """The flowgraph has started, or resumed after a change."""

    def end(self) -> None:
        """The flowgraph has stopped."""

    def general_work(self, inputs: Arrays, outputs: Arrays) -> int:
        produced = self._guarded(self.process, inputs, outputs) if self._running else None
        return WORK_DONE if produced is None else produced

    def start(self) -> bool:
        self._running = True
        self.stopped.clear()
        self._guarded(self.begin)
        return True

    def stop(self) -> bool:
        self._guarded(self.end)
        with self._lock:
            self._running = False
        self.stopped.set()
        return True

    def _guarded(self, method: Callable[..., Any], *arguments: Any) -> Any:
        try:
            with self._lock:
                return method(*arguments)
        except Exception as error:
            self._running = False
            self.on_failure(error)
            return None

    def _log_failure(self, error: Exception) -> None:
        expected = isinstance(error, ValueError | OSError)
        self._log.error(str(error) if expected else "".join(traceback.format_exception(error)))

    def _progress(self, port: int = 0) -> Any:
        """Return how far the block upstream has got: `written`, `done` and `capacity`."""
        return gsk_python._input_progress(self.gateway, port)

    def _unread(self, port: int = 0) -> np.ndarray:
        """Return the items that wait at an input. For `end`, as no more will be offered."""
        address, count = gsk_python._unread_input(self.gateway, port)
        return pointer_to_ndarray(address, self.in_sig().port_types(port + 1)[port], count)

    def _upstream(self, port: int = 0) -> tuple["Block | None", int]:
        """Return the block that writes to an input, if it is one of these, and its port."""
        number, output = gsk_python._writer_of_input(self.gateway, port)
        ours = (block for block, _ in list(_connected.values()))
        return next((block for block in ours if block.unique_id() == number), None), output

    def _tags_between(self, port: int, first: int, end: int) -> list[Any]:
        return sorted(self.get_tags_in_range(port, first, end), key=lambda tag: tag.offset)
