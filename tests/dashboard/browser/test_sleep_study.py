import numpy as np
from playwright.sync_api import expect

from normative.simulation.signal import Planted, simulate
from tests.support import SIX, to_far_mastoid


def write_study(folder):
    """Eight hours, with 2 spindles a minute in the half of each hour that is N2."""
    names = [to_far_mastoid(name) for name in SIX]
    starts_s = [at for at in np.arange(5, 8 * 3600, 30) if at % 3600 >= 1800]
    planted = [Planted(name, at, 1.2, 12.3, 30, row) for row, name in enumerate(names) for at in starts_s]
    (folder / "night.edf").write_bytes(simulate(names, 8 * 3600, planted, sfreq=100).to_edf())
    (folder / "stages.txt").write_text(("W\n" * 10 + "N3\n" * 50 + "N2\n" * 60) * 8)
    return folder / "night.edf", folder / "stages.txt"


def test_a_night_of_six_channels_goes_from_upload_to_a_percentile(user, tmp_path):
    user.upload(*write_study(tmp_path))
    user.choose("Sex, for a sleep study", "Female")
    user.run("7y", sleep=None)
    user.sees("Among girls")
    first = user.page.locator("[data-measure]").first
    for text in ("Rate", "≈", "Sun et al. 2023"):
        expect(first).to_contain_text(text)
    result = user.result()
    assert abs(result["sleep_study"]["rate"]["value"] - 2) < 0.1
    assert "Sun et al. 2023" in " ".join(
        user.plotted("Rate by age, as a sleep study", "chart.data.map(t => t.name || '')")
    )
    user.tab("EEG")
    user.sees("Wavelet power over its mean")
    user.sees(f"of {len(result['second']['spindles']['channel'])} detections")
    user.tab("By the latent-state detector")
    user.sees("Spindle probability")
    user.page.locator("#viewer-table").scroll_into_view_if_needed()
    expect(user.page.locator(".ag-row").get_by_text("F3", exact=True).first).to_be_visible()


def test_older_children_have_measured_maps_and_values(user):
    user.visit("/topography")
    expect(user.page.get_by_role("region", name="Against the described regions")).to_contain_text("Fp1, Fp2")
    user.visit("/curves?view=head&references=donnelly2022")
    counts = user.plotted("Rate at each electrode: Donnelly et al. 2022", "chart.data.map(t => t.x.length)")
    assert sum(counts) == 17 * 19
