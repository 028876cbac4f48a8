import pytest
from browser import chromium


@pytest.fixture(scope="session")
def chromium_session():
    with chromium() as one:
        yield one


@pytest.fixture
def browser(chromium_session):
    yield chromium_session
    chromium_session.get("about:blank")
    chromium_session.get_log("browser")
