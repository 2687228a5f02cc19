"""The committed references are what the code makes of the public data."""

import io
import json

import numpy as np
import pandas as pd
import pytest

from normative import lookup
from normative.base.storage import DATA
from normative.cohort.shipped import build_infants, build_sun2023
from normative.references.library import shipped

STALE = "is stale: run `python -m normative.cohort.shipped FOLDER`"


def leaves(value, path=""):
    if not isinstance(value, dict | list):
        return {path: value}
    items = value.items() if isinstance(value, dict) else enumerate(value)
    return {name: leaf for key, inner in items for name, leaf in leaves(inner, f"{path}/{key}").items()}


@pytest.mark.parametrize(
    "build", [lambda folder: build_infants(folder, workers=1), build_sun2023], ids=["infants", "sun2023"]
)
def test_the_committed_files_are_not_stale(shared, build):
    for name, content in build(shared).items():
        committed = (DATA / "references" / name).read_bytes()
        if name.endswith(".csv"):
            pd.testing.assert_frame_equal(
                *(pd.read_csv(io.BytesIO(own)) for own in (content, committed)),
                obj=f"{name} {STALE}",
                atol=2e-4,
            )
        else:
            assert leaves(json.loads(content)) == pytest.approx(leaves(json.loads(committed)), abs=2e-4), (
                f"{name} {STALE}"
            )


def test_sun2023_ships_no_recordings_and_its_quantiles_hold_its_cohort(shared):
    assert not shipped("sun2023").observations
    cohort = pd.read_csv(shared / "cohorts" / "sun2023_central.csv")
    percentiles = [
        lookup(row.age_years, "rate", row.density_per_min, reference="sun2023").percentile
        for row in cohort.itertuples()
    ]
    for centile in (2.5, 10, 50, 90, 97.5):
        assert 100 * np.mean(np.less(percentiles, centile)) == pytest.approx(centile, abs=2)
