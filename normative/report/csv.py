"""A result's spindles as CSV."""

from normative.base.tables import to_csv
from normative.results.result import Result


def spindles_csv(result: Result) -> bytes:
    """A label, and the word that the recording is simulated, go on every row so that they survive merging."""
    extra = {}
    if result.label:
        extra["label"] = result.label
    if result.simulated:
        extra["simulated"] = "yes"
    rows = zip(*result.spindles.values(), strict=True)
    return to_csv([*result.spindles, *extra], ([*row, *extra.values()] for row in rows))
