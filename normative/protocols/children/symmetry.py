"""Left against right: the rates at mirrored channels, and over the two hemispheres."""

from collections.abc import Mapping, Sequence
from statistics import NormalDist
from typing import Literal

import msgspec
import numpy as np

from normative.base.arrays import Array
from normative.base.electrodes import pairs_among

_NORMAL = NormalDist()
_Z_95 = _NORMAL.inv_cdf(0.975)

Reading = Literal["unjudged", "alike", "unsure", "too-variable", "fewer", "no-rhythm", "masked"]


class Asymmetry(msgspec.Struct, frozen=True, kw_only=True):
    """`index` is (left - right) / (left + right): -1 with no spindle on the left, 1 with none on the right."""

    left: str
    right: str
    index: float
    index_range: tuple[float, float]
    """Its 95% range, given the length of the recording."""
    p: float | None = None
    """The chance of an index this far from zero if the sides are alike, multiplied by the pairs tested."""
    typical_limit: float | None = None
    """95% of healthy children lie within plus or minus this."""
    limit: float | None = None
    """The same, widened so that 95% lie within it at all the pairs at once."""
    reading: Reading = "unjudged"
    side: Literal["left", "right"] | None = None
    """The side that the reading is about."""


def asymmetry_index(left: Array, right: Array) -> Array:
    return (left - right) / np.maximum(left + right, 1e-12)


def compare_sides(
    rates: Mapping[str, Array], minutes: Mapping[str, float]
) -> tuple[Asymmetry | None, list[Asymmetry]]:
    """The hemispheres, and each pair that has a spindle. `rates` has each channel's rate, then its resampled rates."""
    pairs = pairs_among(list(rates))
    tested = [(left, right) for left, right in pairs if rates[left][0] + rates[right][0] > 0]
    if not tested:
        return None, []
    hemispheres = _compare(("Left", "Right"), pairs, rates, minutes, tests=1)
    return hemispheres, [_compare(pair, [pair], rates, minutes, tests=len(tested)) for pair in tested]


def _compare(
    names: tuple[str, str],
    pairs: Sequence[tuple[str, str]],
    rates: Mapping[str, Array],
    minutes: Mapping[str, float],
    *,
    tests: int,
) -> Asymmetry:
    """Resampling cannot see the doubt in a count of zero, and counting cannot see clustering: take the worse."""
    sums = np.sum([(rates[left], rates[right]) for left, right in pairs], axis=0)
    index, *resampled = asymmetry_index(sums[0], sums[1])
    # One spindle shows at many electrodes, so only the busiest pair's are sure to be separate events.
    count = max(
        (rates[left][0] + rates[right][0]) * min(minutes[left], minutes[right]) for left, right in pairs
    )
    # Wilson's interval of the left side's share, as an index.
    shrinking = count / (count + _Z_95**2)
    margin = _Z_95 * np.sqrt((1 - index**2) / count + (_Z_95 / count) ** 2)
    low, high = np.nanquantile(resampled, [0.025, 0.975])
    z = abs(index) / max(1 / np.sqrt(count), np.nanstd(resampled))
    return Asymmetry(
        left=names[0],
        right=names[1],
        index=float(index),
        index_range=(
            float(min(low, shrinking * (index - margin))),
            float(max(high, shrinking * (index + margin))),
        ),
        p=min(1.0, tests * 2 * _NORMAL.cdf(-z)),
    )
