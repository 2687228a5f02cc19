import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.dashboard.browser.test_pages import VIEWS


def faults(user):
    user.page.wait_for_load_state("networkidle")
    expect(user.page.locator(".graph:not(:has(.main-svg))")).to_have_count(0)
    return [
        f"{user.page.url}: {found['id']}: {node['html'][:200]} {node['failureSummary']}"
        for found in Axe().run(user.page).response["violations"]
        if found["impact"] in ("serious", "critical")
        for node in found["nodes"][:2]
    ]


def test_axe_finds_nothing_serious_from_the_start_to_each_tab_of_a_result(user, infant_path):
    user.visit()
    user.sees("Drop an EEG")
    found = faults(user)
    user.upload(infant_path)
    user.page.get_by_text("Channels, electrodes and units").click()
    found += faults(user)
    user.tab("See the EEG and score it")
    found += faults(user)
    user.tab("Check and run")
    user.run("5.7m")
    for tab in ("Summary", "Scalp", "EEG", "Sleep", "Channels", "Quality"):
        user.tab(tab)
        if tab == "EEG":
            user.press("ArrowDown", "a", "r")
            user.page.locator("#viewer-table").scroll_into_view_if_needed()
            user.page.locator("[row-index='0'] [col-id=channel]").wait_for()
        found += faults(user)
    assert found == []


@pytest.mark.parametrize("address", [*VIEWS, "/animals?species=dog", "/animals?species=rat", "/methods"])
def test_axe_finds_nothing_serious_on_a_page_without_an_upload(user, address):
    user.visit(address)
    user.sees("Sources" if address == "/methods" else "Download the numbers")
    assert faults(user) == []
