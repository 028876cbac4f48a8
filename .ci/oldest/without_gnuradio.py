"""A pytest plugin that skips each test or file which turns out to need GNU Radio."""

import re

import pytest

NEED = re.compile(
    r"No module named '(pmt|gnuradio\.(gr|grc|gsk\.gsk_python))'|"
    r"cannot import name ('\w+' from 'gnuradio' |'gsk_python')"
)


def _skip_for_need(report):
    if report.failed and NEED.search(report.longreprtext):
        report.outcome, report.longrepr = "skipped", (__file__, 0, "needs GNU Radio")


@pytest.hookimpl(hookwrapper=True)
def pytest_make_collect_report():
    _skip_for_need((yield).get_result())


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport():
    _skip_for_need((yield).get_result())
