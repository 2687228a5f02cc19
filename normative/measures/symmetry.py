"""Left against right: the rates at homologous electrodes."""

from collections.abc import Mapping

import msgspec
import numpy as np

from normative.base.arrays import Array
from normative.base.electrodes import HOMOLOGOUS_PAIRS


class Asymmetry(msgspec.Struct, frozen=True, kw_only=True):
    """`index` is (left - right) / (left + right): -1 with no spindle on the left, 1 with none on the right."""

    left: str
    right: str
    index: float
    index_range: tuple[float, float]
    """Its 95% range, given the length of the recording."""
    typical_limit: float | None = None
    """95% of the reference's children lie within plus or minus this."""


def asymmetry_index(left: Array, right: Array) -> Array:
    return (left - right) / np.maximum(left + right, 1e-12)


def compare_sides(rates: Mapping[str, Array], minutes: Mapping[str, float]) -> list[Asymmetry]:
    """`rates` has each channel's rate, followed by its resampled rates."""
    from scipy.stats import binomtest

    found = []
    for left, right in HOMOLOGOUS_PAIRS:
        if left not in rates or right not in rates or not rates[left][0] + rates[right][0]:
            continue
        indices = asymmetry_index(rates[left], rates[right])
        counts = [round(rates[side][0] * minutes[side]) for side in (left, right)]
        # Resampling cannot see the doubt in a count of zero, and counting cannot see clustering: take the wider.
        shares = np.array(binomtest(counts[0], sum(counts)).proportion_ci(method="wilson"))
        counted = asymmetry_index(shares / minutes[left], (1 - shares) / minutes[right])
        low, high = np.nanquantile(indices, [0.025, 0.975])
        index_range = float(min(low, counted[0])), float(max(high, counted[1]))
        found.append(Asymmetry(left=left, right=right, index=float(indices[0]), index_range=index_range))
    return found
