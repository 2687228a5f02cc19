"""Addresses that people may have bookmarked. Later releases add to the list, and never take from it."""

from playwright.sync_api import expect

ADDRESSES = {
    "/": "Drop an EEG",
    "/?species=rat": "Drop an EEG",
    "/lookup?age=7y&measure=duration&given=value&number=1.2&reference=kwon2022": "a duration of 1.20 s",
    "/lookup?by=age&age=8m&gestation=32&electrode=C3&given=percentile&number=10": "10th percentile",
    "/curves?view=age&references=kwon2022,sun2023&measure=rate&ages=infancy&sexes=apart&span=0.5": "Sun et al. 2023",
    **{
        f"/curves?view={view}": "Download the numbers"
        for view in ("head", "spectrum", "fz-cz", "sex", "timing")
    },
    "/topography?measure=percentage&reference=infants": "4–8 mo",
    "/animals?age=2y&species=sheep": "Schneider",
    "/study": "Drop a study",
    "/methods#kwon2022": "The six measures",
}


def test_every_released_address_opens_its_view(user):
    for address, words in ADDRESSES.items():
        user.visit(address)
        user.sees(words)
        expect(user.page.get_by_text("The address was not understood")).to_have_count(0)
    for page in ("lookup.csv?age=7y", "curves.csv", "topography.csv", "animals.csv"):
        assert user.page.request.get(f"{user.url}/api/{page}").ok
