import io

import pandas as pd
import pytest
from playwright.sync_api import expect

from normative import lookup
from tests.support import wait_until

VIEWS = {
    "/lookup?age=5m&measure=isi&number=2": "Centiles for 5 months",
    "/lookup?age=6m&electrode=C3&given=percentile&number=10": "Centiles at C3",
    "/curves?references=kwon2022%2Cinfants%2Csun2023&measure=duration": "Compare their shapes",
    "/curves?references=sun2023&sexes=apart&span=0.75": "Sun et al. 2023 female: LOESS span 0.75",
    "/curves?view=head": "Rate at each electrode",
    "/curves?view=spectrum": "At each electrode",
    "/curves?view=fz-cz": "after Holm's correction",
    "/curves?view=sex": "Rate by sex",
    "/curves?view=timing": "-1.29 to -1.02",
    "/topography?measure=duration": "Too few children to reach p < 0.05",
    "/animals?age=2y": "not been checked on real animal sleep",
}


@pytest.mark.parametrize("address", VIEWS)
def test_an_address_restores_its_view_with_evidence_and_numbers(new_user, address):
    user = new_user(width=768)
    user.visit(address)
    user.sees(VIEWS[address])
    expect(user.page.locator(".js-plotly-plot .main-svg").first).to_be_visible()
    expect(user.page.locator(".source .grade").first).to_be_visible()
    assert user.page.url == user.url + address
    assert user.page.evaluate("document.documentElement.scrollWidth") <= 768, "nothing sticks out on a tablet"
    numbers = pd.read_csv(io.BytesIO(user.download("Download the numbers")))
    assert len(numbers) > 1 and len(numbers.select_dtypes("number").columns) > 1


def test_nothing_moves_when_a_chart_arrives_late(user):
    held = []
    user.page.route("**/async-graph*", lambda route: held.append(route))
    user.visit("/curves")
    below = user.page.get_by_role("link", name="Download the numbers")
    before = below.bounding_box()
    expect(user.page.locator(".main-svg")).to_have_count(0)
    for route in held:
        route.continue_()
    expect(user.page.locator(".graph:not(:has(.main-svg))")).to_have_count(0)
    assert held and below.bounding_box() == before


def test_lookup_answers_as_one_types_and_keeps_dates_out_of_the_address(user):
    user.visit("/lookup")
    user.field("Age").fill("banana")
    user.sees("Cannot read the age 'banana'")
    user.field("Age").fill("5 months")
    user.field("Value or percentile").fill("2,24")
    user.sees("a rate of 2.24 /min is near the 50th percentile")
    user.segment("A percentile")
    user.field("Value or percentile").fill("90")
    user.sees(f"a rate of {lookup('5m', 'rate', percentile=90).value:.2f} /min")
    user.segment("Two dates")
    for label, text in {
        "Birth date": "2024-01-10",
        "Recording date": "2024-07-10",
        "Weeks at birth, if preterm": "32",
    }.items():
        user.field(label).fill(text)
    user.sees("Centiles for a corrected age of 4.1 months")
    wait_until(lambda: "gestation=32" in user.page.evaluate("location.search"))
    user.page.reload()
    user.sees("Centiles for a corrected age of 4.1 months")
    assert not any("2024" in url for url in user.requested)


def test_curves_zoom_download_and_link_to_their_method(user):
    user.visit("/curves")
    user.segment("First two years")
    user.sees("18 mo")
    with user.page.expect_download() as started:
        user.page.locator(".modebar-btn").first.click()
    assert started.value.suggested_filename == "rate-by-age.png"
    user.page.locator(".source", has_text="Harmony").get_by_role("link").click()
    expect(user.page.locator("#infants")).to_be_in_viewport()
    user.page.go_back()
    user.sees("18 mo")


def test_every_method_link_has_its_section(user):
    anchors = set()
    for address in (
        "/lookup?age=5m",
        "/curves?references=kwon2022,infants,sun2023",
        "/curves?view=timing",
        "/topography",
        "/animals",
    ):
        user.visit(address)
        user.sees("Download the numbers")
        anchors |= set(
            user.page.locator(".method-link").evaluate_all("links => links.map(link => link.hash)")
        )
    user.page.get_by_role("link", name="Methods").click()
    assert len(anchors) >= 8
    for anchor in anchors:
        expect(user.page.locator(anchor)).to_have_count(1)


@pytest.mark.parametrize(
    ("address", "message"),
    [
        ("/curves?view=pie", "was not understood"),
        ("/lookup?age=25y", "not 25 years"),
        ("/nowhere", "No such page"),
        ("/?study=0", "not here"),
    ],
)
def test_a_wrong_address_gets_a_message(user, address, message):
    user.visit(address)
    user.sees(message)
