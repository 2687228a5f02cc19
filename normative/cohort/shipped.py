"""Regenerate the shipped references: `python -m normative.cohort.shipped FOLDER` (docs/building-a-reference.md)."""

import argparse
import dataclasses
from collections.abc import Sequence
from pathlib import Path

from msgspec.structs import replace

from normative.base import storage, tables
from normative.cohort.batch import Resources, batch_rows, rows_to_csv
from normative.cohort.building import Recipe, build_reference
from normative.cohort.entry import parse_sex
from normative.cohort.table import read_table
from normative.references.fitting.cohort import Member, anonymous, fit_curves
from normative.references.fitting.contrasts import sex_tests
from normative.references.fitting.curves import SPAN
from normative.references.fitting.groups import age_groups
from normative.references.fitting.refit import SPANS
from normative.references.model import OLDEST_CHILD_YEARS, Curve, Method, Reference

_INFANTS = Recipe(
    name="infants",
    source="OpenNeuro ds004577 (Harmony et al., CC0), measured by Spindle Norms",
    min_sigma_peak_db=5,
)
_INFANT_LIMITS = [
    "The recordings are not sleep-staged. Of the dataset's 130, 69 were screened by their sigma peak, and the "
    "threshold was set after seeing a gap between 4 and 5.4 dB.",
    "Few recordings are older than 8 months. Some infants appear several times, so resampling is by infant.",
    "The amplifier passed 0.5-30 Hz only.",
]
_SUN_LIMITS = [
    "Another detector and montage (Luna's wavelets; C3 and C4 against the mastoids), which finds about half as "
    "many spindles in teenagers. No result of Spindle Norms is placed on it.",
    "Ages are whole years, and each recording counts as one child. 13% of rates are under 0.3 a minute for no "
    "known reason. The spread of frequency is probably narrowed by an age-tuned detector.",
    "Percentage is computed here as rate times duration.",
]


def build_infants(folder: Path, workers: int | None = None) -> dict[str, bytes]:
    entries = read_table(folder / "eeg" / "infants" / "manifest.csv").entries
    built = build_reference(entries, _INFANTS, {"assume_sleep": True}, Resources(workers=workers))
    reference = replace(
        built.reference, limits=built.reference.limits + _INFANT_LIMITS, falls_until_years=OLDEST_CHILD_YEARS
    )
    values = rows_to_csv(batch_rows(entries, built.outcomes, placed=False))
    return {"infants.json": storage.to_json(reference), "infants_values.csv": values}


def build_sun2023(folder: Path) -> dict[str, bytes]:
    """The fitted curves only: the cohort's own values are not ours to ship."""
    header, *rows = tables.read_rows(folder / "cohorts" / "sun2023_central.csv", what="cohort")
    members = []
    for row in rows:
        cells = dict(zip(header.cells, row.cells, strict=False))
        age, rate, duration, hz = (
            tables.number(cells.get(n, ""))
            for n in ("age_years", "density_per_min", "duration_s", "frequency_hz")
        )
        percentage = None if rate is None or duration is None else rate * duration / 60 * 100
        values = {"rate": rate, "duration": duration, "percentage": percentage, "frequency": hz}
        members.append(Member(str(row.line), age or 0.0, parse_sex(cells["sex"]), values))
    observations = [observation for observation, _ in anonymous(members)]

    def fitted(span: float) -> dict[str, dict[str, Curve]]:
        return {
            sex or "all": fit_curves(observations, sex=sex, span=span, by_quantiles=True)
            for sex in (None, "F", "M")
        }

    usual = fitted(SPAN)
    reference = Reference(
        name="sun2023",
        source="Sun et al. 2023 (published under MIT in 2023; CC BY-NC 4.0 added in 2025)",
        limits=_SUN_LIMITS,
        method=Method(detector="Luna", parameters="", montage="mastoid", electrodes=["C3", "C4"]),
        n_recordings=len(observations),
        n_subjects=len(observations),
        curves=usual.pop("all"),
        sex_curves=usual,
        other_spans={f"{span:g}": fitted(span) for span in SPANS if span != SPAN},
        sex_tests=sex_tests(
            [dataclasses.replace(g, to_years=g.from_years + 1) for g in age_groups(observations)], []
        ),
    )
    return {"sun2023.json": storage.to_json(reference)}


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "folder", type=Path, help="holds eeg/infants/manifest.csv and cohorts/sun2023_central.csv"
    )
    folder = parser.parse_args(arguments).folder
    for name, content in (build_infants(folder) | build_sun2023(folder)).items():
        storage.save(storage.DATA / "references" / name, content)
        print(f"Wrote data/references/{name}")


if __name__ == "__main__":
    main()
