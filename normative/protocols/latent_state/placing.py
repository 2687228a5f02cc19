"""Place a measured result among the children, or animals, that it can be compared with."""

from msgspec.structs import replace

from normative.base.electrodes import pairs_among
from normative.base.errors import InputError, warning
from normative.base.flag import in_order
from normative.base.measures import BY_ELECTRODE, MAPPED, MEASURES
from normative.protocols.animals import baselines
from normative.protocols.animals.studies import UNCHECKED, UNREVIEWED
from normative.protocols.children import presence
from normative.protocols.children.sides import Peers, healthy_limit, judge_sides, side_flags
from normative.protocols.children.summary import conclusion
from normative.references import wording
from normative.references.bands import band_of
from normative.references.library import default_reference, shipped
from normative.references.missing import bias_range
from normative.references.model import Reference
from normative.references.placement import Placement, montage_difference, place, why_not_comparable
from normative.results.result import ChannelResult, Result, Standing

_NEED_SPINDLES = ("duration", "frequency", "isi", "lag")
_NO_RHYTHM = "No percentile: without a clear spindle rhythm, what was measured may be noise."


def check_applicable(species: str, reference: Reference | None) -> None:
    if species != "child" and reference is not None:
        raise InputError(
            f"A {species} is compared with its own species' baseline, never with children. Leave out the reference."
        )


def compare(result: Result, reference: Reference | None = None) -> Result:
    """Without a reference: `kwon2022` and `infants`, each where it applies."""
    check_applicable(result.species, reference)
    result = _compare_child(result, reference) if result.species == "child" else _compare_animal(result)
    simulated = [f"{wording.SIMULATED}."] if result.simulated else []
    sentences = [*simulated, *(flag.message for flag in result.flags), result.summary]
    return replace(result, summary=" ".join(filter(None, sentences)))


def _compare_animal(result: Result) -> Result:
    comparisons = baselines.compare_animal(
        result.species, result.animal, result.method, result.analysed_minutes
    )
    return replace(
        result,
        measures=baselines.headline_measures(result.species, result.measures, comparisons),
        comparisons=comparisons,
        summary=baselines.summary(result.species, comparisons)
        if result.channels
        else result.measures["rate"].reason or "",
        findings=[warning(UNCHECKED), *[warning(UNREVIEWED)] * (result.species == "rat"), *result.findings],
    )


def _compare_child(result: Result, chosen: Reference | None) -> Result:
    result = _place_child(result, chosen)
    cohort = chosen if chosen and _can_judge_sides(result, chosen) else shipped("infants")
    return flagged(replace(result, sides_reference=cohort.name), peers_of(cohort))


def peers_of(cohort: Reference) -> list[dict[str, float | None]]:
    return [
        {name: own.get("rate") for name, own in child.electrodes.items()} for child in cohort.observations
    ]


def _can_judge_sides(result: Result, cohort: Reference) -> bool:
    covered = any(channel.standing for channel in result.channels.values())
    return covered and healthy_limit(peers_of(cohort), pairs_among(list(result.channels))) is not None


def flagged(placed: Result, peers: Peers) -> Result:
    """With its flags, and the sentences that follow them."""
    result = judge_sides(placed, peers)
    sides = side_flags(result)
    flags = [
        *result.flags,
        *presence.no_clear_spindles(result),
        *sides,
        *([] if any(flag.code != "masked" for flag in sides) else presence.masked_overall(result)),
        *presence.uneven_sleep(result),
        *presence.cannot_show_low(result),
    ]
    result = replace(result, flags=in_order(flags))
    return replace(result, summary=conclusion(result))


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
    difference = montage_difference(reference.method, reference.name, result.method)
    obstacle = why_not_comparable(reference, result.method, minutes)
    if not obstacle and result.recording.looks_filtered:
        obstacle = "No percentile: the signal looks filtered, and the norms are for 1-25 Hz or wider."
    if not obstacle and difference and (measure != "frequency" or electrode):
        obstacle = f"No percentile: {difference}."
    if not obstacle and measure in _NEED_SPINDLES and presence.has_clear_rhythm(result) is False:
        obstacle = _NO_RHYTHM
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
