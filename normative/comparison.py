"""Place a measured result among the children, or animals, that it can be compared with."""

import math

import numpy as np
from msgspec.structs import replace

from normative.base.errors import InputError, warning
from normative.measures.catalogue import BY_ELECTRODE, MEASURES
from normative.measures.symmetry import Asymmetry, asymmetry_index
from normative.references import baselines, wording
from normative.references.bands import band_of
from normative.references.distribution import Z_95
from normative.references.library import default_reference, shipped
from normative.references.model import Reference
from normative.references.placement import Placement, montage_difference, place, why_not_comparable
from normative.references.studies import UNCHECKED, UNREVIEWED
from normative.result import ChannelResult, Result, Standing

_FEWEST_PAIRS = 15
_LOOKS_AWAKE = "Caution: much of the chosen sleep looks awake, so these numbers may not be of spindles."


def check_applicable(species: str, reference: Reference | None) -> None:
    if species != "child" and reference is not None:
        raise InputError(
            f"A {species} is compared with its own species' baseline, never with children. Leave out the reference."
        )


def compare(result: Result, reference: Reference | None = None) -> Result:
    """Without a reference: `kwon2022` and `infants`, each where it applies."""
    check_applicable(result.species, reference)
    result = _compare_child(result, reference) if result.species == "child" else _compare_animal(result)
    cautions = {
        f"{wording.SIMULATED}.": result.simulated,
        _LOOKS_AWAKE: result.recording.looks_awake,
    }
    return replace(
        result, summary=" ".join([*(text for text, applies in cautions.items() if applies), result.summary])
    )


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
        summary=wording.summary(
            measures, result.age_years or 0.0, corrected=result.age_years != result.age_since_birth_years
        ),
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
        asymmetry=[_with_typical_limit(pair, by_electrode) if applies else pair for pair in result.asymmetry],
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
    if obstacle:
        return Placement(measure=measure, unit=measured.unit, value=value, reason=why_missing or obstacle)
    placement = place(
        reference,
        measure,
        result.age_years or 0.0,
        value,
        error=errors.get(measure, 0.0),
        electrode=electrode,
    )
    caveats = (
        [f"Frequency depends little on the montage, but {difference}."]
        if difference and placement.band
        else []
    )
    return replace(placement, reason=why_missing or placement.reason, caveats=placement.caveats + caveats)


def _with_standing(result: Result, reference: Reference, name: str) -> ChannelResult:
    placements = (_place(result, reference, measure, electrode=name) for measure in BY_ELECTRODE)
    standing = {
        p.measure: Standing(p.percentile, p.percentile_range, p.z)
        for p in placements
        if p.percentile is not None and p.percentile_range and p.z is not None
    }
    return replace(result.channels[name], standing=standing)


def _with_typical_limit(pair: Asymmetry, reference: Reference) -> Asymmetry:
    """Over all the reference's ages, and alike for either side."""
    rates = np.array(
        [
            [o.electrodes.get(side, {}).get("rate") for side in (pair.left, pair.right)]
            for o in reference.observations
        ],
        float,
    ).reshape(-1, 2)
    rates = rates[rates.sum(axis=1) > 0]
    if len(rates) < _FEWEST_PAIRS:
        return pair
    return replace(pair, typical_limit=min(1.0, Z_95 * math.sqrt(np.mean(asymmetry_index(*rates.T) ** 2))))
