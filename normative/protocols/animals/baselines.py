"""An animal's values against its species' baseline: a percentile among many, else a prediction interval."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from msgspec.structs import replace

from normative.protocols.animals.studies import Baseline, studies, usual_baselines
from normative.references.distribution import NORMAL, Z_95, percentile_of
from normative.references.model import Method
from normative.references.placement import SHORTEST_MINUTES, Placement
from normative.references.wording import listing
from normative.results.animal import AnimalSummary, AnimalValue, Comparison, describe

_NIGHT_H = (10, 16)
_FEWEST_SPINDLES = 3
_HEADLINES = {"rate": "density", "frequency": "frequency"}


def interval(baseline: Baseline) -> tuple[float, float, float]:
    """The lower limit, centre and upper limit for one more animal."""
    import scipy.stats

    if studies()[baseline.species].ranks:
        low, centre, high = _gamma(baseline).ppf([0.025, 0.5, 0.975]).tolist()
        return low, centre, high
    n = baseline.n or math.nan
    margin = float(scipy.stats.t.ppf(0.975, n - 1)) * baseline.sd * math.sqrt(1 + 1 / n)
    ceiling = 1.0 if baseline.measure in ("plv", "cooccurrence") else math.inf
    return max(0.0, baseline.mean - margin), baseline.mean, min(ceiling, baseline.mean + margin)


def _gamma(baseline: Baseline) -> Any:
    import scipy.stats

    return scipy.stats.gamma((baseline.mean / baseline.sd) ** 2, scale=baseline.sd**2 / baseline.mean)


def compare_animal(
    species: str, animal: AnimalSummary | None, method: Method, minutes: float
) -> list[Comparison]:
    if animal is None:
        return []
    values = {(v.measure, v.kind, v.channel): v for v in animal.values if not v.state and v.hour is None}
    return [
        Comparison(
            describe(*key),
            *key[1:],
            _place(baseline, value, _obstacle(baseline, value, animal, method, minutes), minutes),
        )
        for baseline in usual_baselines(species)
        if (value := values.get(key := (baseline.measure, baseline.kind, baseline.channel)))
    ]


def _obstacle(
    baseline: Baseline, value: AnimalValue, animal: AnimalSummary, method: Method, minutes: float
) -> str | None:
    study = studies()[baseline.species]
    band, montage = study.parameters, study.montage
    counted = value.measure in ("density", "count")
    obstacles = {
        f"a comparison needs {SHORTEST_MINUTES} minutes of clean sleep": minutes < SHORTEST_MINUTES,
        f"the baseline is for the {band} Hz search band": band not in (None, method.parameters),
        f"the baseline is for another montage ({study.animals.split('; ')[1]})": method.montage != montage,
        "the baseline counts a night of about 13 hours": value.measure == "count"
        and not _NIGHT_H[0] <= animal.length_h <= _NIGHT_H[1],
        f"it rests on fewer than {_FEWEST_SPINDLES} spindles": not counted and value.count < _FEWEST_SPINDLES,
    }
    return next((f"Not compared: {text}." for text, applies in obstacles.items() if applies), None)


def _place(baseline: Baseline, value: AnimalValue, obstacle: str | None, minutes: float) -> Placement:
    placement = Placement(measure=value.measure, unit=value.unit, value=value.value, reason=obstacle)
    if obstacle or value.value is None:
        return placement
    low, centre, high = interval(baseline)
    if value.measure == "density" and low * minutes < 1:
        low = 0.0  # not one spindle is expected at the lower limit, so finding none is not below it
    placement = replace(
        placement,
        centre=centre,
        band=(low, high),
        reference=baseline.species,
        evidence="published",
        source=f"{studies()[baseline.species].source}; {baseline.where}",
        n=baseline.n,
        caveats=["The interval reaches zero, so it cannot flag a low value."] if low == 0 else [],
    )
    if not studies()[baseline.species].ranks:
        return replace(
            placement,
            reason=f"No percentile from {baseline.n} animals: the range is a 95% prediction interval.",
        )

    def z_of(amount: float) -> float:
        return NORMAL.inv_cdf(min(max(float(_gamma(baseline).cdf(amount)), 1e-9), 1 - 1e-9))

    amounts = [value.value] * 3
    if value.measure == "density":  # a count's Poisson range, with half a spindle standing for none
        root = math.sqrt(value.count or 0.5)
        amounts = [
            max(0, root + side * Z_95 / 2) ** 2 * (value.value / value.count if value.count else 1 / minutes)
            for side in (-1, 0, 1)
        ]
    lowest, z, highest = map(z_of, amounts)
    fit = Z_95 * math.sqrt((1 + z * z / 2) / (baseline.n or 1))
    z_range = z - math.hypot(z - lowest, fit), z + math.hypot(highest - z, fit)
    return replace(
        placement,
        z=z,
        percentile=percentile_of(z),
        percentile_range=(percentile_of(z_range[0]), percentile_of(z_range[1])),
    )


def headline_measures(
    species: str, measured: Mapping[str, Placement], comparisons: Sequence[Comparison]
) -> dict[str, Placement]:
    """Rate and frequency at the first electrode that has a baseline; the rest as means over channels."""
    measures = {}
    for name, placement in measured.items():
        matching = [c for c in comparisons if c.placement.measure == _HEADLINES.get(name)]
        if banded := [c for c in matching if c.placement.band]:
            found = banded[0].placement
            measures[name] = replace(found, measure=name, caveats=[f"{banded[0].title}.", *found.caveats])
        else:
            missing = f"Not compared: the {species} study states no such baseline for these electrodes."
            measures[name] = replace(
                placement, reason=placement.reason or (matching[0].placement.reason if matching else missing)
            )
    return measures


def summary(species: str, comparisons: Sequence[Comparison]) -> str:
    placed = [comparison for comparison in comparisons if comparison.placement.side is not None]
    if not placed:
        unknown = f"Not compared: no channel is one of the electrodes for which the {species} study gives a baseline."
        return (comparisons[0].placement.reason or unknown) if comparisons else unknown
    limits = (
        f"the central 95% of published {species}s"
        if studies()[species].ranks
        else f"the 95% prediction interval for a {species}"
    )
    outside = [c.title[0].lower() + c.title[1:] for c in placed if c.placement.side]
    if not outside:
        return f"All {len(placed)} values that have a baseline lie within {limits}."
    named = f": {listing(outside)}" if len(outside) <= 3 else ""
    return (
        f"Of {len(placed)} values that have a baseline, {len(outside)} {'lies' if len(outside) == 1 else 'lie'} "
        f"outside {limits}{named}."
    )
