import pytest
from playwright.sync_api import sync_playwright

from tests.dashboard.browser.user import User
from tests.server import CHROMIUM_FLAGS, find_chromium, serving


@pytest.fixture(scope="package")
def chromium():
    if find_chromium() is None:
        pytest.skip("needs Chromium or Chrome on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=find_chromium(), args=CHROMIUM_FLAGS)


@pytest.fixture(scope="package")
def server(chromium, tmp_path_factory):
    with serving(tmp_path_factory.mktemp("server")) as server:
        yield server


@pytest.fixture
def new_user(chromium, server):
    """Every test also fails on a console error, a request to another host, or an error in the server's log."""
    users, logged = [], len(server.log.read_text())

    def make(**options):
        users.append(User(chromium, server.url, **options))
        return users[-1]

    yield make
    for user in users:
        user.page.context.close()
    assert [error for user in users for error in user.errors] == []
    assert [
        url for user in users for url in user.requested if not url.startswith((server.url, "blob:", "data:"))
    ] == []
    assert server.log.read_text()[logged:] == ""


@pytest.fixture
def user(new_user):
    return new_user()
