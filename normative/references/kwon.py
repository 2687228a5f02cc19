"""The `kwon2022` reference, computed from the values that the paper states (docs/methods.md)."""

from collections.abc import Mapping
from functools import cache
from itertools import pairwise
from typing import Literal

import msgspec
import numpy as np

from normative.base.ages import parse_age
from normative.base.arrays import Array
from normative.base.storage import DATA
from normative.references.distribution import Z_95, scaled_centiles
from normative.references.fitting.loess import tricube, weight_norm
from normative.references.model import OLDEST_CHILD_YEARS, Curve, Landmark, Reference, Slope

_OLDEST_STATED_YEARS = 18
_SPREAD_GOOD_TO = 1.3
_NEAR_EDGE_YEARS, _NEAR_EDGE_PLACE = 1, 0.9
_EARLY_END_YEARS, _EARLY_BEND = 14, 1.3
"""The journal version's rise is over by this age. The bend keeps the envelope above that line, and ends it level."""
_LIMITS = [
    "The paper's per-child data and population bands are not available. The centre passes through its stated "
    "values; the spread is estimated from their confidence intervals and is good to about 30%.",
    "Between the stated values the centre is interpolated, and from about 2 years to the teens there is none.",
    "The values are from the 2022 preprint. The 2023 journal version has 567 children and an earlier rise, which "
    "the doubt in the centre covers.",
    "The children were born at term, and most were recorded in a hospital during a nap.",
]


class Stated(msgspec.Struct, frozen=True):
    age: str
    value: float
    interval: tuple[float, float] | None = None
    then: Literal["parabola", "level", "line", "product", "hold"] = "hold"
    """The shape of the centre up to the next landmark."""
    via: tuple[float, float] | None = None
    """An age in years and a value on the way there, which the paper's other measures imply."""
    electrodes: list[str] = []
    measure: str = ""

    @property
    def landmark(self) -> Landmark:
        return Landmark(age_years=parse_age(self.age), value=self.value, interval=self.interval)


class Region(msgspec.Struct, frozen=True):
    """Where the paper says, in words, that spindles are most prominent."""

    ages: str
    from_years: float
    to_years: float
    regions: str
    electrodes: list[str]


class Paper(msgspec.Struct, frozen=True):
    source: str
    n_recordings: int
    n_subjects: int
    span: float
    landmarks: dict[str, list[Stated]]
    regional: list[Stated]
    slopes: dict[str, Slope]
    topography: list[Region]


@cache
def paper() -> Paper:
    return msgspec.json.decode((DATA / "references" / "kwon2022_landmarks.json").read_bytes(), type=Paper)


def regional_landmarks(electrode: str, measure: str) -> list[Landmark]:
    return [s.landmark for s in paper().regional if electrode in s.electrodes and s.measure == measure]


def error_ratio(age_years: float) -> float:
    """A LOESS fit's standard error over the population SD, if its neighbours are spread evenly."""
    place = 0.5
    if not 0 < age_years < _OLDEST_STATED_YEARS:
        place = 1.0
    elif age_years > _OLDEST_STATED_YEARS - _NEAR_EDGE_YEARS:
        place = _NEAR_EDGE_PLACE
    offsets = (np.linspace(0, 1, int(paper().span * paper().n_recordings)) - place) / max(place, 1 - place)
    return float(weight_norm(offsets[None], tricube(offsets)[None])[0])


def implied_spread(landmark: Landmark) -> float:
    """The population SD on the asinh scale that a landmark's interval implies."""
    low, high = np.arcsinh(landmark.interval or (np.nan, np.nan))
    return float((high - low) / (2 * Z_95) / error_ratio(landmark.age_years))


def build_kwon2022(infants: Reference) -> Reference:
    """`infants` lends frequency its spread."""
    stated = paper().landmarks
    marked = [s.landmark.age_years for own in stated.values() for s in own]
    ages = np.unique([*np.linspace(0, OLDEST_CHILD_YEARS**0.5, 160)[:-1] ** 2, *marked, OLDEST_CHILD_YEARS])
    frequency_sd_hz = np.std([hz for o in infants.observations if (hz := o.values.get("frequency"))], ddof=1)
    shapes: dict[str, Array] = {}
    curves = {}
    for measure, own in stated.items():
        shapes[measure] = _shapes(own, ages, shapes)
        curves[measure] = _curve(own, ages, shapes[measure], float(frequency_sd_hz))
    curves["percentage"] = _within_the_product(curves)
    return Reference(
        name="kwon2022",
        evidence="published",
        source="Kwon et al. 2022 (preprint)",
        limits=_LIMITS,
        method=infants.method,
        n_recordings=paper().n_recordings,
        n_subjects=paper().n_subjects,
        curves=curves,
    )


def _shapes(stated: list[Stated], ages: Array, earlier: Mapping[str, Array]) -> Array:
    """Three curves through the landmarks, in natural units: the centre and two that would fit as well."""
    shapes = np.full((3, len(ages)), stated[-1].value)
    for first, second in pairwise(stated):
        start, end = first.landmark.age_years, second.landmark.age_years
        inside = (ages >= start) & (ages <= end)
        t = (ages[inside] - start) / (end - start)
        rise = second.value - first.value
        if first.then == "product":
            product = (earlier["rate"] * earlier["duration"])[:, inside]
            shapes[:, inside] = product * (
                first.value / product[:, :1] * (1 - t) + second.value / product[:, -1:] * t
            )
        elif first.then == "line":
            on_scale = np.sinh(np.interp(t, [0, 1], np.arcsinh([first.value, second.value])))
            early = np.minimum((ages[inside] - start) / (min(end, _EARLY_END_YEARS) - start), 1)
            shapes[:, inside] = (
                first.value + rise * t,
                on_scale,
                second.value - rise * (1 - early) ** _EARLY_BEND,
            )
        else:
            centre = t * (2 - t) if first.then == "parabola" else _level(t)
            shapes[:, inside] = first.value + rise * np.array([centre, _level(t), t])
            if first.via:
                via_years, via = first.via
                before = _level((ages[inside] - start) / (via_years - start))
                after = _level((ages[inside] - via_years) / (end - via_years))
                shapes[0, inside] = first.value + (via - first.value) * before + (second.value - via) * after
    return shapes


def _level(t: Array) -> Array:
    """From 0 to 1, level at both ends."""
    t = np.clip(t, 0, 1)
    return t * t * (3 - 2 * t)


def _within_the_product(curves: Mapping[str, Curve]) -> Curve:
    """The upper limit of percentage cannot pass that of rate times that of duration."""
    rate, duration = (np.sinh(scaled_centiles(curves[name])[:, -1]) for name in ("rate", "duration"))
    own = curves["percentage"]
    widest = (np.arcsinh(100 * rate * duration / 60) - own.centre) / Z_95
    return msgspec.structs.replace(own, spread=np.minimum(own.spread, widest).tolist())


def _curve(stated: list[Stated], ages: Array, shapes: Array, frequency_sd_hz: float) -> Curve:
    landmarks = [s.landmark for s in stated]
    knots = [landmark.age_years for landmark in landmarks]
    spreads = [implied_spread(m) if m.interval else frequency_sd_hz / np.hypot(1, m.value) for m in landmarks]
    margins = np.array(
        [
            np.arcsinh(m.interval) - np.arcsinh(m.value)
            if m.interval
            else np.array([-1, 1]) * Z_95 * sd * error_ratio(m.age_years)
            for m, sd in zip(landmarks, spreads, strict=True)
        ]
    )
    scaled = np.arcsinh(shapes)
    return Curve(
        ages=ages.tolist(),
        centre=scaled[0].tolist(),
        fit_low=(scaled.min(axis=0) + np.interp(ages, knots, margins[:, 0])).tolist(),
        fit_high=(scaled.max(axis=0) + np.interp(ages, knots, margins[:, 1])).tolist(),
        spread=np.interp(ages, knots, spreads).tolist(),
        spread_error=float(np.log(_SPREAD_GOOD_TO) / Z_95),
        n_recordings=paper().n_recordings,
        n_subjects=paper().n_subjects,
        interpolated=[
            *((a.age_years, b.age_years) for a, b in pairwise(landmarks) if a.value != b.value),
            (knots[-1], OLDEST_CHILD_YEARS + 1),
        ],
        landmarks=landmarks,
    )
