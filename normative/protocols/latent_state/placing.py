"""Place a measured result among the children that it can be compared with."""

from msgspec.structs import replace

from normative.base.measures import BY_ELECTRODE, MAPPED, MEASURES
from normative.protocols.children import presence
from normative.protocols.children.flags import with_flags
from normative.references import wording
from normative.references.bands import band_of
from normative.references.library import default_reference, shipped
from normative.references.missing import bias_range
from normative.references.model import Reference
from normative.references.names import norms_of
from normative.references.placement import Placement, montage_difference, place, why_not_comparable
from normative.results.result import ChannelResult, Result, Standing

_NEED_SPINDLES = ("duration", "frequency", "isi", "lag")


def compare_child(result: Result, chosen: Reference | None) -> Result:
    """Without a reference: `kwon2022` and `infants`, each where it applies."""
    return with_flags(_place_child(result, chosen), chosen)


def _place_child(result: Result, chosen: Reference | None) -> Result:
    infants = shipped("infants")
    measures, alongside, bands = {}, {}, {}
    for name in MEASURES:
        main = chosen or default_reference(name)
        measures[name] = _place(result, main, name)
        shown = [main]
        if (
            chosen is None
            and main is not infants
            and (second := _place(result, infants, name)).percentile is not None
        ):
            alongside[name] = second
            shown.append(infants)
        bands[name] = [
            band
            for own in shown
            if own.method.detector == result.method.detector and (band := band_of(own, name))
        ]
    by_electrode = chosen or infants
    channels = {name: _with_standing(result, by_electrode, name) for name in result.channels}
    applies = any(channel.standing for channel in channels.values())
    probes = (_place(result, by_electrode, "rate", electrode=name) for name in result.channels)
    probe = next((p for p in probes if p.percentile is not None or not applies), measures["rate"])
    return replace(
        result,
        measures=measures,
        alongside=alongside,
        bands=bands,
        channels=channels,
        channel_reference=Placement(
            measure="rate",
            unit=probe.unit,
            reference=probe.reference,
            evidence=probe.evidence,
            reason=probe.reason,
            source=probe.source,
            n=probe.n,
        ),
    )


def _place(result: Result, reference: Reference, measure: str, *, electrode: str | None = None) -> Placement:
    measured = result.measures[measure]
    value, errors, minutes = measured.value, result.errors, result.analysed_minutes
    if electrode:
        channel = result.channels[electrode]
        value, errors, minutes = getattr(channel, measure), channel.errors, channel.clean_minutes
    why_missing = measured.reason if measured.value is None else None
    difference = montage_difference(reference.method, norms_of(reference.name), result.method)
    obstacle = why_not_comparable(reference, result.method, minutes)
    if not obstacle and result.recording.looks_filtered:
        obstacle = presence.FILTERED
    if not obstacle and difference and (measure != "frequency" or electrode):
        obstacle = f"No percentile: {difference}."
    if not obstacle and measure in _NEED_SPINDLES and presence.has_clear_rhythm(result) is False:
        obstacle = presence.NO_RHYTHM
    if obstacle:
        return Placement(measure=measure, unit=measured.unit, value=value, reason=why_missing or obstacle)
    missing = [name for name in reference.method.electrodes if name not in result.method.electrodes]
    averaged = measure in MAPPED and not electrode
    placement = place(
        reference,
        measure,
        result.age_years or 0.0,
        value,
        error=errors.get(measure, 0.0),
        bias=_bias(result, reference, measure) if averaged and missing else (0.0, 0.0),
        electrode=electrode,
    )
    caveats = list(placement.caveats)
    if difference and placement.band:
        caveats.append(f"Frequency depends little on the montage, but {difference}.")
    if averaged and missing and placement.percentile is not None:
        caveats.append(f"The mean lacks {wording.listing(missing)}, which the percentile's range allows for.")
    return replace(placement, reason=why_missing or placement.reason, caveats=caveats)


def _bias(result: Result, reference: Reference, measure: str) -> tuple[float, float]:
    """From the reference's own electrodes, or else from the infants'."""
    for cohort in (reference, shipped("infants")):
        ages = [child.age_years for child in cohort.observations]
        same_ages = bool(ages) and min(ages) <= (result.age_years or 0) <= max(ages)
        if found := bias_range(cohort, measure, result.method.electrodes, same_ages=same_ages):
            return found
    return 0.0, 0.0


def _with_standing(result: Result, reference: Reference, name: str) -> ChannelResult:
    placements = (_place(result, reference, measure, electrode=name) for measure in BY_ELECTRODE)
    standing = {
        p.measure: Standing(p.percentile, p.percentile_range, p.z)
        for p in placements
        if p.percentile is not None and p.percentile_range and p.z is not None
    }
    return replace(result.channels[name], standing=standing)
