"""The labs give the results that their worksheets tell a teacher to expect."""

import numpy as np
import pytest
from flowgraph_files import ROOT, running
from gnuradio import gsk

pytest.importorskip("PyQt5.QtWidgets")
from windows import show_until

CARRIER, PULSES = 38, 72  # the simulator's channels, of 256
LINE, BESIDE, FLOOR = slice(165, 172), slice(147, 160), slice(200, None)


def expected(lab, heading):
    """Return the rows of the last table whose first heading is this, as lists of text."""
    text = (ROOT / "docs" / "labs" / f"{lab}.md").read_text()
    lines = text[text.rindex(f"\n| {heading} |") :].split("\n\n")[0].splitlines()[3:]
    return [[cell.strip() for cell in line.strip("|").split("|")] for line in lines]


def number(text):
    return float(text.replace("−", "-").rstrip("%"))


def wait_for(monitor, seconds):
    show_until(lambda: monitor._history.status().elapsed >= seconds)


def flagged(monitor):
    """Return the share of each channel that was low, high and otherwise flagged."""
    cells = monitor._history.frame().averages.cells
    return cells[1:] / cells.sum(axis=0)


def test_lab1_table():
    rows = expected("lab1_noise", "M")
    assert len(rows) == 4
    for M, lower, upper, sigma, *normal in ([*map(number, row)] for row in rows):
        assert gsk.thresholds(M) == pytest.approx((lower, upper), abs=0.005)
        assert sigma == pytest.approx(2 * M / np.sqrt((M - 1) * (M + 2) * (M + 3)), abs=0.0005)
        law = gsk.distribution(M)
        true = [100 * law.cdf(1 - 3 * sigma), 100 * law.sf(1 + 3 * sigma)]
        assert true == pytest.approx(normal, abs=0.015)


@pytest.mark.parametrize(("M", "pfa", "gain"), [(16, 0.0013499, 0), (256, 0.01, 20)])
def test_lab1_false_alarms(M, pfa, gain):
    with running("lab1_noise", M=M, pfa=pfa, gain=gain) as top:
        wait_for(top.monitor, 8)
    error = np.sqrt(pfa / (8 * 600e3 / M))
    assert flagged(top.monitor).mean(axis=1) == pytest.approx([pfa, pfa, 0], abs=4 * error)
    level = 10 * np.log10(top.monitor._history.frame().averages.means()[1].mean())
    assert level == pytest.approx(gain - 0.2, abs=0.1)


@pytest.mark.parametrize("row", expected("lab2_duty", "Duty"), ids=lambda row: row[0])
def test_lab2(row):
    duty, formula, sk, alone, together = map(number, row)
    assert formula == pytest.approx(1 + duty * (1 - 2 * duty) * (10 / (1 + 10 * duty)) ** 2, 0.03)
    with running("lab2_duty", duty=duty) as top:
        wait_for(top.full_monitor, 4)
    means = top.plain_monitor._history.frame().averages.means()
    assert means[2][[CARRIER, PULSES]] == pytest.approx([0.17, sk], rel=0.05, abs=0.02)
    shares = [100 * flagged(m)[:, PULSES].sum() for m in (top.plain_monitor, top.full_monitor)]
    assert shares == pytest.approx([alone, together], abs=10)


def test_lab2_weak_carrier():
    with running("lab2_duty", level=0) as top:
        wait_for(top.full_monitor, 6)
    assert flagged(top.plain_monitor)[:, CARRIER].sum() < 0.2
    assert flagged(top.full_monitor)[:, CARRIER].sum() > 0.9


def plain_sk_only(top):
    plain = gsk.rfi_flagger(256, plain=True, center_freq=top.freq)
    top.disconnect(top.throttle, top.flagger)
    top.connect(top.throttle, plain)
    for port in range(4):
        top.disconnect((top.flagger, port), (top.monitor, port))
        top.connect((plain, port), (top.monitor, port))


_STEPS = [{"bursts": False}, {}, {"prepare": plain_sk_only}, {"level": -7}]


@pytest.mark.parametrize(
    ("row", "step"), list(zip(expected("lab3_hydrogen", "Step"), _STEPS, strict=True))
)
def test_lab3(row, step):
    with running("lab3_hydrogen", **step) as top:
        wait_for(top.monitor, 8)
    frame = top.monitor._history.frame()
    clean, raw, _ = frame.averages.means()
    heights = [power[part].mean() for power in (raw, clean) for part in (LINE, BESIDE)]
    heights = 10 * np.log10(heights / clean[FLOOR].mean())
    assert heights == pytest.approx([*map(number, row[1:5])], rel=0.07, abs=0.05)
    assert 100 * flagged(top.monitor)[:, LINE].sum(0).mean() == pytest.approx(number(row[5]), abs=3)
    if not step:
        centre = frame.frequency[clean > 1.1 * clean[FLOOR].mean()].mean()
        assert 299_792 * (1 - centre / 1420.405752e6) == pytest.approx(-40, abs=1)
