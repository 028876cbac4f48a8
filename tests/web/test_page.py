"""The page of `gr_gsk report -o NAME.html`, in headless Chromium."""

import re

import numpy as np
import pytest
from air import Air, M
from browser import DESKTOP, PHONE, ask, settle, visit
from gnuradio.gsk import io
from gnuradio.gsk.cli.__main__ import main
from gnuradio.gsk.display import palette

MARKUP = '</script><img src=x onerror="document.title=1"><!-- ${x} $y &amp; Süd'
START = 1738324800  # noon
COLOUR_AT = """(() => {
  const { pen, ratio } = plot = document.getElementById("waterfall").plot;
  return [...pen.getImageData(plot.across(%r) * ratio, plot.down(%r) * ratio, 1, 1).data];
})()"""


def write(path, cells, first=100e6, **settings):
    frequency = first + 1e3 * np.arange(cells.raw.shape[1])
    settings = {"M": M, "N": 1, "d": 1.0, "pfa": 0.0013499, "estimate_seconds": 1, **settings}
    with io.ResultWriter(path, frequency, settings) as writer:
        writer.append(cells.time, cells.power, cells.sk, cells.flags, raw=cells.raw)
        writer.warn(MARKUP)
    return str(path)


@pytest.fixture(scope="module")
def cells():
    air = Air()
    return air.carrier(30, 20, air.between(0, 60)).carrier(90, 15, air.keyed(20, 0.2)).cells()


@pytest.fixture(scope="module")
def page(cells, tmp_path_factory):
    folder = tmp_path_factory.mktemp("page")
    result = write(folder / "r.h5", cells, source=MARKUP.replace("/", ""), start_time=START)
    assert main(["report", result, "-o", str(folder / "r.html")]) == 0
    return folder / "r.html"


def span(browser, axis="x"):
    ends = ask(browser, f"document.getElementById('waterfall').plot.{axis}")
    return sorted((ends["from"], ends["to"]))


def text(browser, selector):
    return ask(browser, f"[...document.querySelectorAll({selector!r})].map(e => e.textContent)")


def place(browser, frequency, time=60):
    canvas = "document.getElementById('waterfall')"
    corner = ask(browser, f"{canvas}.getBoundingClientRect()")
    x, y = ask(browser, f"[{canvas}.plot.across({frequency}), {canvas}.plot.down({time})]")
    return {"x": corner["x"] + x, "y": corner["y"] + y}


def mouse(browser, kind, where, **more):
    browser.execute_cdp_cmd("Input.dispatchMouseEvent", {"type": f"mouse{kind}", **where, **more})
    settle(browser)


def hue(colour):
    return np.array(colour[:3]) / max(colour[:3])


@pytest.mark.parametrize("size", [DESKTOP, PHONE])
def test_it_shows_the_result_and_fits(browser, page, size):
    visit(browser, page.as_uri(), size)
    assert ask(browser, "document.documentElement.scrollWidth") <= size[0]
    assert ask(browser, "document.getElementById('waterfall').plot.width") > size[0] / 3
    assert text(browser, "#rows td:first-child") == ["100.0300 MHz", "100.0900 MHz"]
    assert text(browser, "#rows td:last-child") == ["12:01:00", "12:02:00"]
    on, off, pulsed = (
        ask(browser, COLOUR_AT % at) for at in ((100.03e6, 30), (100.03e6, 90), (100.09e6, 90))
    )
    assert hue(on).argmin() == hue(palette.rgb(palette.LOW)).argmin() != hue(pulsed).argmin()
    assert off[0] == off[1] == off[2] < 150
    assert browser.get_log("browser") == []


def test_it_loads_nothing(browser, page):
    visit(browser, page.as_uri())
    assert ask(browser, "performance.getEntriesByType('resource').length") == 0
    assert not re.search(r"https?:|url\(|@import", page.read_text())


def test_text_stays_text(browser, page):
    visit(browser, page.as_uri())
    assert text(browser, "#warnings li") == [MARKUP]
    assert text(browser, "h1") == [MARKUP.replace("/", "")]
    assert ask(browser, "document.images.length") == 0
    assert browser.get_log("browser") == []


def test_the_mouse_zooms_pans_and_reads(browser, page):
    visit(browser, page.as_uri())
    whole, at = span(browser), place(browser, 100.03e6, 30)
    assert whole == [99.9995e6, 100.1275e6]
    for _ in range(3):
        mouse(browser, "Wheel", at, deltaX=0, deltaY=-100)
    low, high = span(browser)
    assert high - low < 60e3
    assert place(browser, 100.03e6)["x"] == pytest.approx(at["x"], abs=2)
    mouse(browser, "Moved", at)
    (words,) = text(browser, "#readout")
    assert re.match(r"100.0300 MHz · 2025-01-31 12:00:(29|30).* about (19|20|21) dB.*SK low", words)
    mouse(browser, "Pressed", at, button="left", clickCount=1)
    mouse(browser, "Moved", {**at, "x": at["x"] - 100}, button="left")
    mouse(browser, "Released", {**at, "x": at["x"] - 100}, button="left")
    assert place(browser, 100.03e6)["x"] == pytest.approx(at["x"] - 100, abs=2)
    for name in "time-in", "reset":
        browser.find_element("id", name).click()
        settle(browser)
        assert span(browser, "y") == pytest.approx([30, 90] if name == "time-in" else [0, 120])
    assert span(browser) == pytest.approx(whole, abs=1)


def test_fingers_zoom_and_choose_a_row(browser, page):
    visit(browser, page.as_uri(), PHONE)
    at = place(browser, 100.064e6)
    for kind, apart in ("Start", 20), ("Move", 40), ("Move", 80), ("End", 0):
        fingers = [{**at, "x": at["x"] + side * apart, "id": side + 1} for side in (-1, 1)]
        touch = {"type": f"touch{kind}", "touchPoints": fingers if apart else []}
        browser.execute_cdp_cmd("Input.dispatchTouchEvent", touch)
        settle(browser)
    assert np.ptp(span(browser)) == pytest.approx(128e3 / 4, rel=0.2)
    browser.find_element("css selector", "#rows tr:last-child td").click()
    settle(browser)
    assert np.mean(span(browser)) == pytest.approx(100.09e6, abs=1e3)
    assert np.ptp(span(browser)) < 30e3


def test_flags_can_be_hidden(browser, page):
    visit(browser, page.as_uri())
    browser.find_element("name", "flags").click()
    settle(browser)
    red, green, blue, _ = ask(browser, COLOUR_AT % (100.03e6, 30))
    assert red == green == blue > 200


def test_one_channel_of_thousands_is_not_lost_on_a_phone(browser, cells, tmp_path):
    power = np.random.default_rng(1).gamma(M, size=(20, 4000)).astype("f4")
    flags = np.zeros(power.shape, np.uint8)
    power[:, 1234], flags[:, 1234] = 100 * M, 2
    wide = cells._replace(time=np.arange(20), raw=power, power=power, sk=power / M, flags=flags)
    assert main(["report", write(tmp_path / "r.h5", wide), "-o", str(tmp_path / "r.html")]) == 0
    visit(browser, (tmp_path / "r.html").as_uri(), PHONE)
    colours = [ask(browser, COLOUR_AT % (101.234e6 + off, 10)) for off in (-7e3, 0, 7e3)]
    assert any(red > blue + 40 for red, _, blue, _ in colours)


def test_distant_bands_and_a_reference(browser, cells, tmp_path):
    low, high = (
        write(tmp_path / f"{n}.h5", cells, first, start_time=START + 200 * n)
        for n, first in enumerate((100e6, 900e6))
    )
    assert main(["report", low, high, "-o", str(tmp_path / "two.html")]) == 0
    visit(browser, (tmp_path / "two.html").as_uri())
    browser.find_element("css selector", "#bands button:last-child").click()
    settle(browser)
    assert span(browser) == pytest.approx([899.9995e6, 900.1275e6], abs=1)
    load = write(tmp_path / "load.h5", Air(20).cells())
    assert main(["report", low, "--reference", load, "-o", str(tmp_path / "one.HTML")]) == 0
    visit(browser, (tmp_path / "one.HTML").as_uri())
    ratio = ask(browser, "document.getElementById('ratio').plot.y")
    assert -1 < ratio["from"] < 0 < ratio["to"] < 1
    assert browser.get_log("browser") == []


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(("shape", "value"), [((1, 1), 1), ((3, 40), np.nan), ((2, 5000), 0)])
def test_odd_results_are_drawn(browser, cells, tmp_path, shape, value):
    same = np.full(shape, value, "f4")
    flags, time = np.full(shape, 4), np.arange(shape[0])
    odd = cells._replace(time=time, raw=same, power=same, sk=same, flags=flags)
    assert main(["report", write(tmp_path / "r.h5", odd), "-o", str(tmp_path / "r.html")]) == 0
    visit(browser, (tmp_path / "r.html").as_uri())
    assert text(browser, "#table-note") == ["None found."]
    assert browser.get_log("browser") == []
