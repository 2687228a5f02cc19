"""What a browser fetches on its first visit to a page with charts, and on its second."""

import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from tests.server import CHROMIUM_FLAGS, find_chromium, serving

_MEGABYTES = """['transferSize', 'decodedBodySize'].map(size =>
    performance.getEntriesByType('resource').reduce((sum, entry) => sum + entry[size], 0) / 1e6)"""


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as scratch,
        serving(Path(scratch)) as server,
        sync_playwright() as playwright,
    ):
        chromium = playwright.chromium.launch_persistent_context(
            Path(scratch, "profile"), executable_path=find_chromium(), args=CHROMIUM_FLAGS
        )
        for visit in ("First", "Second"):
            page = chromium.new_page()
            page.goto(f"{server.url}/curves")
            page.locator(".main-svg").first.wait_for()
            moved, used = page.evaluate(_MEGABYTES)
            print(f"{visit} visit: {moved:.2f} MB moved for {used:.1f} MB")


if __name__ == "__main__":
    main()
