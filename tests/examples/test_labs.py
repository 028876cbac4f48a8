"""The labs give the results that their worksheets tell a teacher to expect."""

import re

import numpy as np
import pytest
from flowgraph_files import ROOT, running
from gnuradio import gsk
from marks import slow, slow_but

pytest.importorskip("PyQt5.QtWidgets")
from windows import pixels, press, read_channel, show_until, shown

CARRIER, PULSES = 38, 72  # the simulator's channels, of 256
LINE, BESIDE, FLOOR = 1420.595, 1420.56, 1420.75  # MHz


def expected(lab, heading):
    """Return the rows of the last table whose first heading is this, as lists of text."""
    text = (ROOT / "docs" / "labs" / f"{lab}.md").read_text()
    lines = text[text.rindex(f"\n| {heading} |") :].split("\n\n")[0].splitlines()[3:]
    return [[cell.strip() for cell in line.strip("|").split("|")] for line in lines]


def number(text):
    return float(text.replace("−", "-").rstrip("%"))


def wait_for(monitor, seconds):
    show_until(lambda: monitor.model.status().elapsed >= seconds)


def flagged(monitor):
    """Return the share of each channel that was low, high and otherwise flagged."""
    return monitor.model.view().bands[0].occupancy


def on_screen(monitor):
    """Return the Monitor's widget, out of its tab."""
    monitor.qwidget().setParent(None)
    return shown(monitor, (1200, 570))


def test_lab1_table():
    rows = expected("lab1_noise", "M")
    assert len(rows) == 4
    for M, lower, upper, sigma, *normal in ([*map(number, row)] for row in rows):
        assert gsk.thresholds(M) == pytest.approx((lower, upper), abs=0.0005)
        assert sigma == pytest.approx(2 * M / np.sqrt((M - 1) * (M + 2) * (M + 3)), abs=0.0005)
        law = gsk.distribution(M)
        true = [100 * law.cdf(1 - 3 * sigma), 100 * law.sf(1 + 3 * sigma)]
        assert true == pytest.approx(normal, abs=0.015)


@pytest.mark.parametrize(("M", "pfa", "gain"), [slow(16, 0.0013499, 0), (256, 0.01, 20)])
def test_lab1_false_alarms(M, pfa, gain):
    with running("lab1_noise", M=M, pfa=pfa, gain=gain) as top:
        wait_for(top.monitor, 8)
    error = np.sqrt(pfa / (8 * 600e3 / M))
    assert flagged(top.monitor).mean(axis=1) == pytest.approx([pfa, pfa, 0], abs=4 * error)
    level = top.monitor.model.view().bands[0].raw.mean()
    assert level == pytest.approx(gain - 0.2, abs=0.1)


def test_lab1_shows_the_limits_to_the_digits_of_the_table():
    M, *limits = expected("lab1_noise", "M")[0][:3]
    with running("lab1_noise", M=int(M)) as top:
        wait_for(top.monitor, 1)
    assert [label.text() for label in on_screen(top.monitor).limits] == limits


@pytest.mark.parametrize("glitches", [0, 1])
def test_lab1_glitches_draw_orange_rows(glitches):
    with running("lab1_noise", gain=20, glitches=glitches) as top:
        wait_for(top.monitor, 3)
    window = on_screen(top.monitor)
    waterfall = pixels(window._left)[: int(window.waterfall.plot.height())]
    red, green, blue = waterfall.astype(int).transpose(2, 0, 1)
    orange = ((red > green + 20) & (green > blue + 20)).sum(axis=1)
    assert (orange > 0.9 * window.waterfall.view.width()).any() == bool(glitches)


_DUTIES = expected("lab2_duty", "Duty")


@pytest.mark.parametrize("row", slow_but(_DUTIES[2:3], _DUTIES), ids=lambda row: row[0])
def test_lab2(row):
    duty, formula, sk, alone, together = map(number, row)
    assert formula == pytest.approx(1 + duty * (1 - 2 * duty) * (10 / (1 + 10 * duty)) ** 2, 0.03)
    with running("lab2_duty", duty=duty) as top:
        wait_for(top.full_monitor, 4)
    mean_sk = top.plain_monitor.model.view().live.mean_sk
    assert mean_sk[[CARRIER, PULSES]] == pytest.approx([0.17, sk], rel=0.05, abs=0.02)
    shares = [100 * flagged(m)[:, PULSES].sum() for m in (top.plain_monitor, top.full_monitor)]
    assert shares == pytest.approx([alone, together], abs=10)


def test_lab2_weak_carrier():
    with running("lab2_duty", level=0) as top:
        wait_for(top.full_monitor, 6)
    assert flagged(top.plain_monitor)[:, CARRIER].sum() < 0.2
    assert flagged(top.full_monitor)[:, CARRIER].sum() > 0.9


_STEPS = [
    ("monitor", {"bursts": False}),
    ("monitor", {}),
    ("plain_monitor", {}),
    ("monitor", {"bursts": False, "steady": 1}),
]


def numbers_at(window, frequency):
    """Return the share flagged, the raw power and the clean power, as a student reads them."""
    return [*map(float, re.findall(r"(\S+)(?:% flagged| dB)", read_channel(window, frequency)))]


_ROWS_AND_STEPS = list(zip(expected("lab3_hydrogen", "Step"), _STEPS, strict=True))


@pytest.mark.parametrize(("row", "step"), slow_but(_ROWS_AND_STEPS[1:2], _ROWS_AND_STEPS))
def test_lab3(row, step):
    tab, switches = step
    with running("lab3_hydrogen", **switches) as top:
        wait_for(getattr(top, tab), 20)
    window = on_screen(getattr(top, tab))
    line, beside, floor = (numbers_at(window, place) for place in (LINE, BESIDE, FLOOR))
    heights = [place[power] - floor[power] for power in (1, 2) for place in (line, beside)]
    for height, wanted in zip(heights, map(number, row[1:5]), strict=True):
        assert height == pytest.approx(wanted, abs=0.5 if wanted > 4 else 0.1)
    assert line[0] == pytest.approx(number(row[5]), abs=4)


def test_lab3_step_d_is_far_outside_the_tolerance():
    truth, *_, steady = (number(row[3]) for row in expected("lab3_hydrogen", "Step"))
    assert steady - truth > 5 * 0.1


@pytest.mark.slow
def test_lab3_line_fills_the_plot_once_raw_is_hidden():
    with running("lab3_hydrogen") as top:
        wait_for(top.monitor, 20)
    window = on_screen(top.monitor)
    press(window, "Raw")
    assert 0.79 / window.spectrum.view.viewPixelSize()[1] > 50
    megahertz, level = window.spectrum.clean.getData()
    line = megahertz[level > (np.median(level) + level.max()) / 2]
    assert 299_792 * (1 - line.mean() / 1420.405752) == pytest.approx(-40, abs=1)
    assert len(line) * 600 / 256 == pytest.approx(24, abs=4)
