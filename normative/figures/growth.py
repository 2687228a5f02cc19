"""Growth charts: a child's values on nested population bands."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from normative.base.ages import format_age
from normative.base.arrays import Array, runs
from normative.base.measures import MEASURES
from normative.figures import theme
from normative.figures.theme import Figure, Trace
from normative.references import wording
from normative.references.bands import Lines, lines_of
from normative.references.model import CENTILES, OLDEST_CHILD_YEARS, Band
from normative.references.names import basis, title_of
from normative.references.placement import Placement
from normative.results.result import Result

MEDIAN = CENTILES.index(50)


@dataclass(frozen=True)
class Point:
    age_years: float
    value: float
    text: str


def point_of(placement: Placement, age_years: float, label: str = "") -> Point | None:
    """None for a value that may not be compared with the band, and so must not be drawn on it."""
    if placement.value is None or placement.band is None:
        return None
    amount = MEASURES[placement.measure].amount(placement.value)
    parts = [label, format_age(age_years), amount, wording.percentile_text(placement)]
    return Point(age_years, placement.value, "<br>".join(theme.plain(part) for part in parts if part))


def points_of(results: Sequence[Result], measure: str) -> list[Point]:
    """Those that were placed on the same reference as the first, in order of age."""
    bands = results[0].bands.get(measure)
    found = [
        point_of(
            result.measures[measure],
            result.age_years or 0.0,
            f"{result.label} (simulated)" if result.simulated else result.label,
        )
        for result in results
        if bands
        and result.measures[measure].reference == bands[0].reference
        and result.method.fingerprint == results[0].method.fingerprint
    ]
    return sorted(filter(None, found), key=lambda point: point.age_years)


def band_name(band: Band) -> str:
    return theme.plain(
        f"{band.evidence.capitalize()}: {basis(band.reference, band.evidence, band.curve.n_subjects)}"
    )


def area(ages: Array, low: Array, high: Array, shown: Array, colour: str) -> Trace:
    """The space between two curves, wherever `shown`."""
    x: list[float | None] = []
    y: list[float | None] = []
    for first, last in runs(shown & np.isfinite(low)):
        x += [*theme.on_age_axis(np.r_[ages[first:last], ages[first:last][::-1]]), None]
        y += [*theme.values(np.r_[low[first:last], high[first:last][::-1]]), None]
    return theme.line(x, y, colour, width=0, fill="toself", fillcolor=colour)


def nested_bands(lines: Lines, colour: str, *, depth: int = MEDIAN, opacity: float = 0.14) -> Iterator[Trace]:
    """From 2.5-97.5 inwards. Interpolated stretches are paler."""
    for interpolated in (False, True):
        shown = lines.stretch(interpolated=interpolated)
        for outer in range(depth if shown.any() else 0):
            fill = theme.tint(colour, opacity * (0.55 if interpolated else 1))
            yield area(lines.ages, lines.centiles[:, outer], lines.centiles[:, -1 - outer], shown, fill)


def centre_lines(
    band: Band, lines: Lines, centre: Array, measure: str, colour: str, name: str = ""
) -> Iterator[Trace]:
    described = MEASURES[measure]
    texts = [
        f"{format_age(age)}: {described.amount(value)}"
        + (
            f"<br>95% of children: {described.number(row[0])} to {described.number(row[-1])}"
            if np.isfinite(row[0])
            else ""
        )
        for age, value, row in zip(lines.ages, centre, lines.centiles, strict=True)
    ]
    for interpolated in (False, True):
        shown = lines.stretch(interpolated=interpolated)
        if shown.any():
            yield theme.line(
                theme.on_age_axis(lines.ages),
                theme.values(np.where(shown, centre, np.nan)),
                colour,
                dash=theme.INTERPOLATED_DASH if interpolated else theme.EVIDENCE_DASH[band.evidence],
                **theme.named("interpolated" if interpolated else name or band_name(band)),
                **theme.hover(texts),
            )


def bound_traces(band: Band, colour: str) -> list[Trace]:
    if band.bound is None:
        return []
    ages, limit = np.array(band.bound[:2]), np.full(2, band.bound[2])
    name = theme.named(f"{theme.plain(title_of(band.reference))} · bound: expected below")
    return [
        area(ages, 0 * limit, limit, np.ones(2, bool), theme.tint(theme.GREY, 0.16)),
        theme.line(
            theme.on_age_axis(ages),
            theme.values(limit),
            colour,
            width=1.5,
            dash=theme.EVIDENCE_DASH["bound"],
            **name,
        ),
    ]


def oldest_shown(bands: Sequence[Band]) -> float:
    return max([OLDEST_CHILD_YEARS, *(band.curve.ages[-1] for band in bands)])


def growth_chart(
    measure: str,
    bands: Sequence[Band],
    points: Sequence[Point],
    *,
    name: str = "This child",
    height: int = 390,
    at_years: float | None = None,
    until_years: float | None = None,
) -> Figure:
    """The first band is drawn in full; any other as its median and 95% limits."""
    traces: list[Trace] = []
    for index, band in enumerate(bands):
        lines, colour = lines_of(band.curve, measure), theme.SERIES[index]
        if index == 0:
            traces += [*nested_bands(lines, colour), *bound_traces(band, colour)]
        else:
            traces += [
                theme.line(
                    theme.on_age_axis(lines.ages), theme.values(lines.centiles[:, edge]), colour, width=0.6
                )
                for edge in (0, -1)
            ]
        traces += centre_lines(band, lines, lines.centiles[:, MEDIAN], measure, colour)
    points = [point for point in points if point.age_years <= (until_years or np.inf)]
    if points:
        x, y = theme.on_age_axis([point.age_years for point in points]), [point.value for point in points]
        traces.append(theme.line(x, y, theme.SUBJECT, width=1.5))
        traces.append(
            theme.markers(
                x,
                y,
                theme.SUBJECT,
                size=13,
                cliponaxis=False,
                **theme.named(name),
                **theme.hover(p.text for p in points),
            )
        )
    y_axis = theme.axis(
        MEASURES[measure].axis_title, rangemode="normal" if measure == "frequency" else "tozero"
    )
    x = theme.on_age_axis([at_years or 0])[0]
    rule = {
        "type": "line",
        "x0": x,
        "x1": x,
        "yref": "paper",
        "y0": 0,
        "y1": 1,
        "line": {"width": 1, "color": theme.GREY},
    }
    return theme.figure(
        traces,
        height=height,
        shapes=[] if at_years is None else [rule],
        xaxis=theme.age_axis(until_years or oldest_shown(bands)),
        yaxis=y_axis,
    )
