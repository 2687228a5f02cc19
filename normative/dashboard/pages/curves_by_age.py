"""The Curves page's views with age on the x axis."""

from collections.abc import Iterator, Sequence

import numpy as np

from normative.base.electrodes import TEN_TWENTY
from normative.base.measures import FALLING_WITH_AGE, MEASURES
from normative.dashboard import components as ui
from normative.dashboard.components import Component
from normative.dashboard.pages.explorer import Numbers, Query
from normative.figures.curves import Series, curves_chart, head_chart
from normative.references.bands import band_of, lines_of
from normative.references.fitting.refit import can_refit, curve_at_span
from normative.references.kwon import paper, regional_landmarks
from normative.references.model import CENTILES, OLDEST_CHILD_YEARS, Band, Reference, Slope
from normative.references.names import title_of

_SEXES = {"F": "female", "M": "male"}
_HEADER: list[object] = [
    "reference",
    "evidence",
    "n",
    "measure",
    "unit",
    "subgroup",
    "row",
    "age_years",
    "value",
    "fit_low",
    "fit_high",
    *(f"p{c:g}" for c in CENTILES),
]


def _zoom(query: Query) -> float | None:
    return 2 if query["ages"] == "infancy" else None


def _series(
    references: Sequence[Reference], measure: str, *, span: str = "", apart: bool = False
) -> list[Series]:
    found = []
    for reference in references:
        for sex in list(reference.sex_curves) if apart and reference.sex_curves else [None]:
            curve = curve_at_span(reference, measure, float(span) if span else None, sex=sex)
            if curve and (band := band_of(reference, measure, curve)):
                own = (o for o in reference.observations if sex in (None, o.sex))
                points = [(o.age_years, value) for o in own if (value := o.values.get(measure)) is not None]
                found.append(Series(band, _SEXES.get(sex or "", ""), points))
    return found


def _chosen_series(references: Sequence[Reference], query: Query) -> list[Series]:
    return _series(references, query["measure"], span=query["span"], apart=query["sexes"] == "apart")


def _differences(references: Sequence[Reference]) -> Component:
    methods = {(own.method.detector, own.method.fingerprint, own.method.montage) for own in references}
    if len(methods) <= 1:
        return None
    made = "; ".join(
        f"{own.title}: {own.method.detector} detector, {own.method.montage} montage" for own in references
    )
    return ui.notice(
        f"These references differ in detector or montage ({made}). Compare their shapes, not their levels.",
        "warning",
    )


def overlay(references: Sequence[Reference], query: Query) -> list[Component]:
    measure, series = MEASURES[query["measure"]], _chosen_series(references, query)
    drawn = {own.band.reference for own in series}
    notes = [
        f"{own.title} has no {measure.title.lower()}."
        if own.curves
        else f"{own.title} has no curve: see By electrode."
        for own in references
        if own.name not in drawn
    ]
    notes += [
        f"{own.title} is not given by sex."
        for own in references
        if query["sexes"] == "apart" and not own.sex_curves
    ]
    notes += [
        f"{own.title} cannot be refitted: its data are not available."
        for own in references
        if query["span"] and not can_refit(own)
    ]
    notes += [
        f"{title_of(own.band.reference)} {own.subgroup}".strip() + f": LOESS span {own.band.curve.span:g}."
        for own in series
        if own.band.curve.span
    ]
    if not series:
        return [ui.notice(" ".join(notes))]
    key = (
        "The line is the centre, dotted where it is interpolated between a paper's values. The dark shade is its "
        "doubt; the pale shade holds 95% of children. Neither is drawn at ages with too few children."
    )
    chart = ui.graph(curves_chart(measure.name, series, until_years=_zoom(query)), f"{measure.title} by age")
    return [
        _differences([own for own in references if own.curves]),
        ui.section(
            f"{measure.title} by age",
            chart,
            ui.small(key, " ", " ".join(notes)),
            aside=ui.method_link("fitting-a-cohort"),
        ),
    ]


def _rows(series: Series, measure: str) -> Iterator[list[object]]:
    band, lines = series.band, lines_of(series.band.curve, measure)
    lead: list[object] = [
        band.reference,
        band.evidence,
        band.curve.n_subjects,
        measure,
        MEASURES[measure].unit,
        series.subgroup,
    ]
    for index in np.flatnonzero(np.isfinite(lines.fit)):
        age = float(lines.ages[index])
        fit = [float(column[index]) for column in (lines.fit, lines.fit_low, lines.fit_high)]
        yield [
            *lead,
            "interpolated" if lines.interpolated[index] else "fit",
            age,
            *fit,
            *lines.centiles[index].tolist(),
        ]
    for landmark in band.curve.landmarks:
        yield [*lead, "landmark", landmark.age_years, landmark.value, *(landmark.interval or ())]
    for age, value in series.recordings:
        yield [*lead, "recording", age, value]
    for age in band.bound[:2] if band.bound else ():
        yield [band.reference, "bound", *lead[2:], "upper limit", age, band.bound and band.bound[2]]


def _padded(rows: Sequence[list[object]], header: list[object] = _HEADER) -> Numbers:
    return [header, *(row + [None] * (len(header) - len(row)) for row in rows)]


def overlay_numbers(references: Sequence[Reference], query: Query) -> Numbers:
    return _padded(
        [row for series in _chosen_series(references, query) for row in _rows(series, query["measure"])]
    )


def _electrode_bands(references: Sequence[Reference], measure: str) -> dict[str, Band]:
    """Those of the last ticked reference that has any."""
    for reference in reversed(references):
        curves = {name: curve for name in TEN_TWENTY if (curve := reference.curve(measure, electrode=name))}
        if curves:
            return {
                name: band for name, curve in curves.items() if (band := band_of(reference, measure, curve))
            }
    return {}


def _points(reference: Reference, measure: str) -> dict[str, list[tuple[float, float]]]:
    """Each child's age and value at each electrode, for a reference too small for curves."""
    points: dict[str, list[tuple[float, float]]] = {}
    for child in reference.observations if not reference.curves else ():
        for name, values in child.electrodes.items():
            if (value := values.get(measure)) is not None:
                points.setdefault(name, []).append((child.age_years, value))
    return points


def head(references: Sequence[Reference], query: Query) -> list[Component]:
    measure, sections = MEASURES[query["measure"]], []
    for own in references:
        if points := _points(own, measure.name):
            title = f"{measure.title} at each electrode: {own.title}"
            chart = head_chart(measure.name, {}, {}, until_years=OLDEST_CHILD_YEARS, points=points)
            note = (
                "One point for each child, by another detector. They are too few for a curve or a percentile."
            )
            sections.append(ui.section(title, ui.graph(chart, title), ui.small(note)))
    fitted = [own for own in references if own.curves]
    return [*(_fitted_head(fitted, query) if fitted or not sections else ()), *sections]


def _fitted_head(references: Sequence[Reference], query: Query) -> list[Component]:
    measure = MEASURES[query["measure"]]
    bands = _electrode_bands(references, measure.name)
    published = any(own.evidence == "published" for own in references)
    landmarks = {name: regional_landmarks(name, measure.name) for name in TEN_TWENTY if published}
    if not bands and not any(landmarks.values()):
        return [
            ui.notice(
                f"None of the ticked references gives the {measure.title.lower()} by electrode. "
                f"{title_of('infants')} has rate, duration, percentage and frequency."
            )
        ]
    oldest = max((band.curve.ages[-1] for band in bands.values()), default=0)
    until_years = _zoom(query) or (2 if oldest <= 2 else max(OLDEST_CHILD_YEARS, oldest))
    chart = ui.graph(
        head_chart(measure.name, bands, landmarks, until_years=until_years), f"{measure.title} by electrode"
    )
    return [
        ui.section(
            f"{measure.title} at each electrode",
            chart,
            ui.small("Seen from above, nose up. All panels share their axes."),
            aside=ui.method_link("fitting-a-cohort"),
        )
    ]


def head_numbers(references: Sequence[Reference], query: Query) -> Numbers:
    measure = MEASURES[query["measure"]]
    rows = [
        row
        for name, band in _electrode_bands(references, measure.name).items()
        for row in _rows(Series(band, name), measure.name)
    ]
    for own in references:
        lead = [own.name, own.evidence, own.n_subjects, measure.name, measure.unit]
        rows += [
            [*lead, name, "recording", *point]
            for name, at in _points(own, measure.name).items()
            for point in at
        ]
        if own.evidence != "published":
            continue
        rows += [
            [*lead, name, "landmark", m.age_years, m.value, *(m.interval or ())]
            for name in TEN_TWENTY
            for m in regional_landmarks(name, measure.name)
        ]
    return _padded(rows)


def _slopes(references: Sequence[Reference]) -> Iterator[tuple[Reference, str, Slope, str]]:
    for reference in references:
        for name in FALLING_WITH_AGE:
            curve = reference.curve(name)
            if reference.evidence == "published":
                yield reference, name, paper().slopes[name], "not stated"
            elif curve and curve.slope:
                yield reference, name, curve.slope, f"{'log' if name == 'isi' else 'asinh'} seconds a year"


def timing(references: Sequence[Reference], query: Query) -> list[Component]:
    slopes = [
        [
            MEASURES[name].title,
            f"{own.title} ({own.evidence})",
            f"{s.value:+.2f}",
            f"{s.interval[0]:+.2f} to {s.interval[1]:+.2f}",
            "–" if s.p is None else f"{s.p:.2g}",
            unit,
        ]
        for own, name, s, unit in _slopes(references)
    ]
    if not slopes:
        return [
            ui.notice(
                f"None of the ticked references has the interval or the lag. {title_of('infants')} has both."
            )
        ]
    charts = [
        ui.graph(curves_chart(name, series, until_years=_zoom(query), height=420), MEASURES[name].title)
        for name in FALLING_WITH_AGE
        if (series := _series(references, name))
    ]
    table = ui.table([["Measure", "Reference", "Slope", "95% interval", "p", "Unit"], *slopes], "Slopes")
    note = (
        "The paper gives only slopes, over 0 to 18 years and in units that it does not state, so no "
        "curve is drawn from them."
    )
    return [
        ui.section(
            "Inter-spindle interval and inter-hemispheric lag",
            ui.row(*charts, kind="two"),
            table,
            ui.small(note),
            aside=ui.method_link("the-six-measures"),
        )
    ]


def timing_numbers(references: Sequence[Reference], _query: Query) -> Numbers:
    rows = [
        row
        for name in FALLING_WITH_AGE
        for series in _series(references, name)
        for row in _rows(series, name)
    ]
    rows += [
        [own.name, own.evidence, own.n_subjects, name, unit, "", "slope", None, s.value, *s.interval]
        for own, name, s, unit in _slopes(references)
    ]
    return _padded(rows)
