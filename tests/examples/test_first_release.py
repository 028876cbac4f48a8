"""The first release's flowgraphs, unchanged, still give what its notes and worksheets promised.

test_examples.py compiles all of them, and runs those that pass the same checks as today's.
"""

import hashlib

import numpy as np
import pytest
from flowgraph_files import FIRST_RELEASE, OLD, execute, running

pytest.importorskip("PyQt5.QtWidgets")
from windows import show_until

CARRIER, PULSES, LINE = 38, 72, 160  # the simulator's channels, of 256

pytestmark = pytest.mark.usefixtures("in_an_empty_folder")


def bands_after(seconds, name, *monitors, **variables):
    """Return what each Monitor of a flowgraph shows."""
    with running(OLD + name, **variables) as top:
        histories = [getattr(top, monitor).model for monitor in monitors]
        show_until(lambda: all(history.status().elapsed >= seconds for history in histories))
    return [history.view().bands[0] for history in histories]


def test_the_copies_are_untouched():
    """If one of them breaks, it is gr-gsk that needs mending."""
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in FIRST_RELEASE.values()))
    assert digest.hexdigest() == "e7c926cf1e480accad244466758c9464585ff651f0b03b5ab18cf46b2920e724"


def test_basic_chain():
    execute(OLD + "basic_chain")
    mean, kept = (
        np.fromfile(f"basic_chain_{name}.f32", "float32").reshape(4, 256)
        for name in ("mean", "kept")
    )
    assert kept[:, [CARRIER, PULSES]].mean() < 1
    assert np.isnan(mean[:, CARRIER]).all()
    assert 1 - kept[:, 90:].mean() / 32 == pytest.approx(0.0027, abs=0.0015)
    assert mean[:, LINE].mean() / np.nanmedian(mean) == pytest.approx(2, abs=0.15)


def test_lab1():
    M, pfa, gain, seconds = 16, 0.01, 20, 3
    (band,) = bands_after(seconds, "lab1_noise", "monitor", M=M, pfa=pfa, gain=gain)
    error = np.sqrt(pfa / (seconds * 600e3 / M))
    assert band.occupancy.mean(axis=1) == pytest.approx([pfa, pfa, 0], abs=4 * error)
    assert band.raw.mean() == pytest.approx(gain - 0.2, abs=0.1)


def test_lab2():
    alone, together = bands_after(4, "lab2_duty", "plain_monitor", "full_monitor", duty=0.5)
    assert alone.occupancy[:, [CARRIER, PULSES]].sum(axis=0) == pytest.approx([1, 0], abs=0.1)
    assert together.occupancy[:, [CARRIER, PULSES]].sum(axis=0) == pytest.approx([1, 1], abs=0.1)


def test_lab3():
    (band,) = bands_after(8, "lab3_hydrogen", "monitor")
    line, beside, floor = slice(165, 172), slice(147, 160), slice(200, None)
    heights = [power[part].mean() for power in (band.raw, band.clean) for part in (line, beside)]
    heights -= band.clean[floor].mean()
    assert heights == pytest.approx([6.1, 5.9, 0.79, 0], rel=0.07, abs=0.05)
    assert band.occupancy[:, line].sum(axis=0).mean() == pytest.approx(0.16, abs=0.03)
