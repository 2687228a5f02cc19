"""Place rate and duration among children who were measured with the wavelet."""

from msgspec.structs import replace

from normative.base.errors import Finding, warnings_first
from normative.base.flag import in_order
from normative.protocols.children import presence
from normative.protocols.children.flags import with_flags
from normative.protocols.children.summary import conclusion_of_both
from normative.references.bands import band_of
from normative.references.library import shipped
from normative.references.model import Reference
from normative.references.names import norms_of
from normative.references.placement import Placement, montage_difference, place, why_not_comparable
from normative.results.result import Result

_NOT_RANKED = {
    "percentage": "No percentile: with this detector only rate and duration are compared.",
    "frequency": "No percentile: it mostly echoes the wavelet's own centre.",
}
_PART_OF_A_NIGHT_MINUTES = 90


def compare_alone(result: Result, chosen: Reference | None) -> Result:
    placed = _placed(result, chosen or shipped("sun2023"), has_rhythm=presence.has_clear_rhythm(result))
    return with_flags(placed, None)


def compare_beside(first: Result, own: Result, chosen: Reference | None) -> Result:
    """Rhythm, sides and masking were judged on all of the first's channels, and hold for both."""
    reference = chosen if chosen and chosen.method.detector == own.method.detector else shipped("sun2023")
    second = _placed(own, reference, has_rhythm=presence.has_clear_rhythm(first))
    flags = [*first.flags]
    flags += [
        flag for flag in (*own.flags, *presence.cannot_show_low(second)) if not first.has_flag(flag.code)
    ]
    second = replace(second, flags=in_order(flags))
    further = [
        Finding(finding.level, f"As a sleep study: {finding.message}")
        for finding in own.findings
        if finding not in first.findings and all(finding.message != flag.message for flag in own.flags)
    ]
    both = replace(
        first,
        second=second,
        sleep_study=second.sleep_study,
        flags=second.flags,
        findings=warnings_first([*first.findings, *further]),
    )
    return replace(both, summary=conclusion_of_both(both, second))


def _placed(result: Result, reference: Reference, *, has_rhythm: bool | None) -> Result:
    measures = {
        name: replace(own, reason=own.reason or _NOT_RANKED.get(name))
        for name, own in result.measures.items()
    }
    ranked, bands = {}, {}
    for name in ("rate", "duration"):
        by_sex = result.sex and place(reference, name, result.age_years or 0.0, sex=result.sex).band
        sex = result.sex if by_sex else None
        ranked[name] = _place(result, reference, name, sex, has_rhythm=has_rhythm)
        band = band_of(reference, name, reference.curve(name, sex=sex))
        bands[name] = [band] if band and reference.method.detector == result.method.detector else []
    return replace(result, measures=measures | ranked, sleep_study=ranked, bands=bands)


def _place(
    result: Result, reference: Reference, measure: str, sex: str | None, *, has_rhythm: bool | None
) -> Placement:
    measured = result.measures[measure]
    if measured.value is None:
        return measured
    if obstacle := _obstacle(result, reference, noise=measure == "duration" and has_rhythm is False):
        return replace(measured, reason=obstacle)
    error = result.errors.get(measure, 0.0)
    placement = place(reference, measure, result.age_years or 0.0, measured.value, error=error, sex=sex)
    shipped_cohort = reference.name == "sun2023"
    who = {"F": "girls", "M": "boys"}.get(sex or "", "children")
    caveats = {
        f"Among {who}{' seen in sleep clinics' if shipped_cohort else ''}.": shipped_cohort or bool(sex),
        "Too few children of that sex near this age, so both sexes are pooled.": bool(result.sex and not sex),
        "The cohort is of whole nights, and a nap may differ.": shipped_cohort
        and result.analysed_minutes < _PART_OF_A_NIGHT_MINUTES,
    }
    further = [caveat for caveat, applies in caveats.items() if applies and placement.band]
    return replace(placement, caveats=[*placement.caveats, *further])


def _obstacle(result: Result, reference: Reference, *, noise: bool) -> str | None:
    if obstacle := why_not_comparable(reference, result.method, result.analysed_minutes):
        return obstacle
    if result.recording.looks_filtered:
        return presence.FILTERED
    if difference := montage_difference(reference.method, norms_of(reference.name), result.method):
        return f"No percentile: {difference}."
    return presence.NO_RHYTHM if noise else None
