"""Headless Chromium, which may reach nothing but this computer."""

import os
import shutil
from contextlib import contextmanager

import pytest

DESKTOP, PHONE = (1440, 900), (390, 844)
_FLAGS = (
    "--headless=new --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --disable-dev-shm-usage --no-proxy-server"
)


@contextmanager
def chromium():
    webdriver = pytest.importorskip("selenium.webdriver")
    program, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (program and driver):
        pytest.skip("chromium and chromedriver are not on the PATH")
    options = webdriver.ChromeOptions()
    options.binary_location = program
    for flag in *_FLAGS.split(), "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1":
        options.add_argument(flag)
    if os.geteuid() == 0:
        options.add_argument("--no-sandbox")  # it will not start as root otherwise
    options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
    with webdriver.Chrome(service=webdriver.chrome.service.Service(driver), options=options) as one:
        one.set_page_load_timeout(60)
        yield one


def wait_for(browser, script, seconds=60):
    from selenium.webdriver.support.wait import WebDriverWait

    return WebDriverWait(browser, seconds, 0.05).until(lambda _: ask(browser, script))


def ask(browser, script):
    return browser.execute_script(f"return {script}")


def settle(browser):
    browser.execute_async_script("requestAnimationFrame(() => setTimeout(arguments[0]))")


def visit(browser, url, size=DESKTOP):
    """Open a page at this size, and wait until it is drawn."""
    is_phone = size == PHONE
    screen = {"width": size[0], "height": size[1], "mobile": is_phone}
    browser.execute_cdp_cmd(
        "Emulation.setDeviceMetricsOverride", {**screen, "deviceScaleFactor": 1 + is_phone}
    )
    browser.execute_cdp_cmd("Emulation.setTouchEmulationEnabled", {"enabled": is_phone})
    browser.get(url)
    wait_for(browser, "'plot' in document.getElementById('histogram')")
