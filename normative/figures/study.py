"""A study's recordings by age and by group, and the maps of its differences."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from normative.base.ages import format_age
from normative.base.flag import TITLES
from normative.figures import theme
from normative.figures.ages import ages_around, all_ages
from normative.figures.growth import band_chart
from normative.figures.scalp import Head, scalp_chart
from normative.figures.theme import Figure, Trace
from normative.results.groups import ALPHA, GroupComparison, Member

Links = Mapping[str, str]
"""From a recording's name to what a click on its point gives."""

_HEIGHT = 420
_COLOURS = ("#3d4854", theme.SUBJECT, "#8a4f9e", "#2b8a5e", "#a87400")
_SYMBOLS = ("circle", "diamond", "square", "triangle-up")
"""With the colours, they tell twenty groups apart."""


def _colour(study: GroupComparison, group: str) -> str:
    return _COLOURS[study.groups.index(group) % len(_COLOURS)]


def _text(study: GroupComparison, member: Member, measure: str) -> str:
    parts = [
        ", ".join(dict.fromkeys([member.name, member.subject, member.group])),
        "" if member.age_years is None else format_age(member.age_years),
        f"{member.values[measure]:.3g} {study.measures[measure].unit}",
        f"z {member.z[measure]:+.2f}" if measure in member.z else "",
        *(f"Flagged: {TITLES.get(code, code).lower()}" for code in member.flags),
    ]
    return "<br>".join(theme.plain(part) for part in parts if part)


def _marks(
    study: GroupComparison, measure: str, points: Sequence[tuple[Member, float, float]], links: Links
) -> Iterator[Trace]:
    """The lines that join each subject's points, and the points of each group."""
    for subject in dict.fromkeys(member.subject for member, _, _ in points):
        own = sorted((point for point in points if point[0].subject == subject), key=lambda point: point[1])
        if len(own) > 1:
            members, x, y = zip(*own, strict=True)
            one_group = len({member.group for member in members}) == 1
            yield theme.line(x, y, _colour(study, members[0].group) if one_group else theme.GREY, width=1)
    for place, group in enumerate(study.groups):
        if own := [point for point in points if point[0].group == group]:
            members, x, y = zip(*own, strict=True)
            colour, symbol = _colour(study, group), _SYMBOLS[place % len(_SYMBOLS)]
            yield theme.markers(
                x,
                y,
                colour,
                size=10,
                symbol=[symbol + "-open" * bool(member.flags) for member in members],
                customdata=[links.get(member.name) for member in members],
                cliponaxis=False,
                name=theme.plain(group),
                **theme.hover(_text(study, member, measure) for member in members),
            )


def _legend(study: GroupComparison) -> Iterator[Trace]:
    """Apart from the points, of which the first may be hollow."""
    for place, group in enumerate(study.groups):
        symbol, name = _SYMBOLS[place % len(_SYMBOLS)], theme.named(theme.plain(group))
        yield theme.markers([None], [None], _colour(study, group), size=10, symbol=symbol, **name)


def _value_axis(study: GroupComparison, measure: str) -> dict[str, object]:
    compared = study.measures[measure]
    return theme.axis(theme.plain(f"{compared.title} ({compared.unit})" if compared.unit else compared.title))


def members_chart(study: GroupComparison, measure: str, links: Links) -> Figure | None:
    """On the band if the values were placed on one. None without ages."""
    members = [own for own in study.recordings if measure in own.values and own.age_years is not None]
    if not members:
        return None
    years, values = [own.age_years or 0 for own in members], [own.values[measure] for own in members]
    band = study.measures[measure].band
    if band is None:
        in_months = max(years) < 3
        x = [12 * own for own in years] if in_months else years
        figure = theme.figure(
            _marks(study, measure, list(zip(members, x, values, strict=True)), links),
            height=_HEIGHT,
            xaxis=theme.axis("Age (months)" if in_months else "Age (years)"),
            yaxis=_value_axis(study, measure),
        )
    else:
        ages = all_ages([band]) if min(years) < 1 and max(years) > 5 else ages_around(years, [band])
        marks = list(_marks(study, measure, list(zip(members, ages.x(years), values, strict=True)), links))
        figure = band_chart(measure.removeprefix("sleep_study_"), [band], ages, marks, values, height=_HEIGHT)
    figure["data"] = [*(trace | {"showlegend": False} for trace in figure["data"]), *_legend(study)]
    figure["layout"] |= {"showlegend": True, "margin": {"l": 52, "r": 48, "t": 28, "b": 76}}
    return figure


def scores_chart(study: GroupComparison, measure: str, links: Links) -> Figure:
    on_z, points, means = study.measures[measure].scale == "z", [], []
    intervals = {own.group: own.interval for own in study.against_norm if own.measure == measure}
    for place, group in enumerate(study.groups):
        members = [own for own in study.recordings if own.group == group and measure in own.values]
        numbers: dict[str, list[float]] = {}
        for member in members:
            number = member.z[measure] if on_z else member.values[measure]
            numbers.setdefault(member.subject, []).append(number)
            spread = (list(numbers).index(member.subject) * 0.618) % 1  # evenly, however many there are
            points.append((member, place - 0.3 + 0.35 * spread, number))
        if numbers:
            mean, colour = float(np.mean([np.mean(own) for own in numbers.values()])), _colour(study, group)
            low, high = intervals.get(group, (mean, mean))
            means += [
                theme.line([place + 0.14, place + 0.3], [mean, mean], colour, width=3),
                theme.line([place + 0.22] * 2, [low, high], colour, width=1.5),
            ]
    typical = theme.box((0, 1), (-1.96, 1.96), theme.tint(theme.ACCENT, 0.1), xref="paper")
    places = list(range(len(study.groups)))
    return theme.figure(
        [*means, *_marks(study, measure, points, links)],
        height=_HEIGHT,
        shapes=[typical] if on_z else [],
        xaxis=theme.axis(
            tickvals=places,
            ticktext=[theme.plain(own) for own in study.groups],
            range=[-0.5, len(places) - 0.5],
            showgrid=False,
        ),
        yaxis=theme.axis("z (shaded: typical range)") if on_z else _value_axis(study, measure),
    )


def difference_maps(study: GroupComparison) -> dict[str, Figure]:
    """By their titles."""
    figures = {}
    for own in study.maps:
        measure = study.measures[own.measure]
        unit = "% of median" if own.relative else measure.unit
        if own.scale == "z":
            unit = "z"
        title = f"{measure.title} within the head" if own.relative else measure.title
        starred = [name for cluster in own.clusters if cluster.p < ALPHA for name in cluster.electrodes]
        figures[f"{title}: {own.group} minus {own.first}"] = scalp_chart(
            [Head(values=own.differences, marked=starred)],
            f"Difference ({unit})",
            unit,
            diverging=True,
            reach=2 if own.scale == "z" else 0.01,
        )
    return figures
