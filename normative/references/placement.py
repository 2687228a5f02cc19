"""Where a value stands on a reference, or why it cannot be said."""

from collections.abc import Sequence

import msgspec
from msgspec.structs import replace

from normative.base.ages import format_age
from normative.base.electrodes import UNNAMED
from normative.base.measures import FALLING_WITH_AGE, MEASURES
from normative.references.distribution import CENTILE_Z, Z_95, Distribution, percentile_of
from normative.references.kwon import paper
from normative.references.model import CENTILES, Curve, Evidence, Method, Reference
from normative.references.names import norms_of
from normative.signals.labels import parse_label

SHORTEST_MINUTES = 3
SHOWN_AS_ZERO = 0.005
FALSE_RATE = 0.5
"""Detections a minute in infants' EEG that has no spindle rhythm."""
_OTHER_FALSE_RATES = {"wavelet": 0.7}
_SHORTEST_FOR = {"wavelet": 10}
_NOISY_SHARE = 0.75
_AGE_TOLERANCE_YEARS = 1 / 365
MONTAGES = {
    "average": "an average reference",
    "mastoid": "a mastoid montage",
    "bipolar": "a bipolar montage",
    "mixed": "channels with differing references",
    "referential": "too few electrodes for an average reference",
}


class Placement(msgspec.Struct, frozen=True, kw_only=True):
    """What cannot be given is None, and `reason` says why."""

    measure: str
    unit: str
    value: float | None = None
    centre: float | None = None
    band: tuple[float, float] | None = None
    """The central 95% of the population; for a bound, zero to the upper limit."""
    percentile: float | None = None
    percentile_range: tuple[float, float] | None = None
    z: float | None = None
    reference: str | None = None
    evidence: Evidence = "none"
    reason: str | None = None
    source: str | None = None
    n: int | None = None
    """The children, or animals, behind the band."""
    centiles: dict[str, float] = {}
    interpolated: bool = False
    caveats: list[str] = []
    noisy: bool = False
    """The value's own error is near the spread between children, so that its rank says little."""
    approximate: bool = False
    """The reference's spread is estimated, or its settings are inferred."""
    false_rate: float | None = None
    """What the reference's detector finds in noise, if not `FALSE_RATE`."""

    @property
    def side(self) -> int | None:
        """-1 below the band, 0 inside, 1 above; None without a value or a band."""
        if self.value is None or self.band is None:
            return None
        return (self.value > self.band[1]) - (self.value < self.band[0])


def _within(ranges: Sequence[tuple[float, float]], age_years: float) -> bool:
    return any(start < age_years < end for start, end in ranges)


def upper_bound(reference: Reference, measure: str) -> tuple[float, float, float] | None:
    """From which age to which age a measure is expected below which value."""
    curve = reference.curve(measure)
    if curve is None or measure not in FALLING_WITH_AGE or reference.falls_until_years is None:
        return None
    limit = Distribution.at(curve, MEASURES[measure], curve.ages[-1]).value_at(Z_95)
    return curve.ages[-1], reference.falls_until_years, limit


def place(
    reference: Reference,
    measure: str,
    age_years: float,
    value: float | None = None,
    *,
    error: float = 0.0,
    bias: tuple[float, float] = (0.0, 0.0),
    electrode: str | None = None,
    sex: str | None = None,
) -> Placement:
    """`error` is the value's own standard error, and `bias` the least and most by which it may be too high.

    Both are on the measure's modelling scale, and move only the percentile's range.
    """
    bare = Placement(measure=measure, unit=MEASURES[measure].unit, value=value, reference=reference.name)
    curve = reference.curve(measure, electrode=electrode, sex=sex)
    if curve is None:
        return replace(bare, reason=_why_no_curve(reference, measure, electrode or sex))
    sourced = replace(bare, source=reference.source, n=curve.n_subjects)
    if not curve.ages[0] - _AGE_TOLERANCE_YEARS <= age_years <= curve.ages[-1] + _AGE_TOLERANCE_YEARS:
        bound = upper_bound(reference, measure)
        if bound and bound[0] < age_years <= bound[1]:
            reason = (
                f"No percentile: nobody older than {format_age(bound[0])} was measured. Kwon et al. find that it "
                "falls over childhood, so an older child is expected below the infants' upper limit, which is loose."
            )
            return replace(sourced, evidence="bound", band=(0.0, bound[2]), reason=reason)
        covered = f"{format_age(curve.ages[0]) if curve.ages[0] else 'birth'} to {format_age(curve.ages[-1])}"
        return replace(
            bare,
            reason=f"No percentile: {norms_of(reference.name)} cover {covered}, not {format_age(age_years)}.",
        )
    if _within(curve.sparse, age_years):
        return replace(
            bare,
            reason=f"No percentile: {norms_of(reference.name)} have too few children near {format_age(age_years)}.",
        )
    return _on_curve(replace(sourced, evidence=reference.evidence), reference, curve, age_years, error, bias)


def _on_curve(
    placement: Placement,
    reference: Reference,
    curve: Curve,
    age_years: float,
    error: float,
    bias: tuple[float, float],
) -> Placement:
    population = Distribution.at(curve, MEASURES[placement.measure], age_years)
    values = [population.value_at(z) for z in CENTILE_Z]
    interpolated = _within(curve.interpolated, age_years)
    caveats = {
        "The reference was built from simulated recordings.": reference.simulated,
        "The paper states no value at this age, so the centre is interpolated.": interpolated,
        "The band reaches zero at this age, so the reference cannot flag a low value.": values[0]
        < SHOWN_AS_ZERO,
        "Approximate: the cohort's detector settings are inferred, and the range allows for that.": bool(
            reference.method_doubt
        ),
    }
    placement = replace(
        placement,
        centre=values[CENTILES.index(50)],
        band=(values[0], values[-1]),
        centiles={f"{centile:g}": value for centile, value in zip(CENTILES, values, strict=True)},
        interpolated=interpolated,
        approximate=reference.evidence == "published" or bool(reference.method_doubt),
        false_rate=_OTHER_FALSE_RATES.get(reference.method.detector),
        caveats=[caveat for caveat, applies in caveats.items() if applies],
    )
    if placement.value is None:
        return replace(placement, reason="No value was given.")
    z = population.z_of(placement.value)
    if factors := reference.method_doubt.get(placement.measure):
        own, least, most = (population.measure.to_scale(placement.value * factor) for factor in (1, *factors))
        bias = (bias[0] + float(own - most), bias[1] + float(own - least))
    low, high = population.z_range(z, error, bias)
    surely_outside = low > Z_95 or high < -Z_95
    return replace(
        placement,
        z=z,
        percentile=percentile_of(z),
        percentile_range=(percentile_of(low), percentile_of(high)),
        noisy=error > _NOISY_SHARE * population.spread and not surely_outside,
    )


def _why_no_curve(reference: Reference, measure: str, subgroup: str | None) -> str:
    title = MEASURES[measure].title.lower()
    if not reference.curves:
        return (
            f"No band: {reference.title} has too few children for one. It gives maps and values by electrode."
        )
    if reference.evidence == "published" and measure in FALLING_WITH_AGE:
        return (
            f"No band: the paper says only that the {title} falls with age "
            f"(slope {paper().slopes[measure].value:g}, units not stated)."
        )
    return f"No band: {norms_of(reference.name)} have no {title}{f' for {subgroup}' if subgroup else ''}."


def shortest_minutes(method: Method) -> int:
    return _SHORTEST_FOR.get(method.detector, SHORTEST_MINUTES)


def why_not_comparable(reference: Reference, method: Method, minutes: float) -> str | None:
    """What keeps every measure of a recording from a percentile."""
    theirs = reference.method
    if theirs.detector != method.detector:
        return (
            f"No percentile: {norms_of(reference.name)} were made with another detector ({theirs.detector})."
        )
    if theirs.fingerprint != method.fingerprint:
        return (
            f"No percentile: {norms_of(reference.name)} were made with other detector parameters "
            f"({theirs.parameters})."
        )
    if minutes < shortest_minutes(method):
        return (
            f"No percentile: the norms need {shortest_minutes(method)} minutes of clean sleep, "
            f"and only {int(minutes * 60)} seconds could be analysed."
        )
    return None


def montage_difference(theirs: Method, norms: str, method: Method) -> str | None:
    """How a recording's montage differs from that of the `norms`, which is a plural as it stands in a sentence."""
    shared = [electrode for electrode in method.electrodes if electrode in theirs.electrodes]
    if not shared and not any(map(parse_label, method.electrodes)):
        return UNNAMED
    if theirs.montage != method.montage:
        return (
            f"{norms} were made with {MONTAGES.get(theirs.montage, theirs.montage)}, "
            f"and this recording has {MONTAGES[method.montage]}"
        )
    if len(shared) < theirs.fewest_electrodes:
        return (
            f"{norms} need {theirs.fewest_electrodes} good electrodes of {len(theirs.electrodes)}, "
            f"and this recording has {len(shared)}"
        )
    if extra := [electrode for electrode in method.electrodes if electrode not in shared]:
        return f"{norms} were made without {', '.join(extra)}; leave those channels out to compare"
    return None
