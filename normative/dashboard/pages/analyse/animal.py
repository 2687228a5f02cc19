"""An animal's result: its own species' baseline and measures, never a child's band."""

from collections.abc import Iterator, Sequence

from dash import html

from normative.dashboard import components as ui
from normative.dashboard.components import Component
from normative.figures.animals import comparison_chart, density_chart, pair_chart, state_space_chart
from normative.protocols.animals.studies import studies
from normative.report import rows
from normative.results.animal import ANIMAL_MEASURES, PAIR, AnimalValue, describe
from normative.results.result import Result


def _baseline(result: Result) -> Component:
    study, banded = studies()[result.species], [c for c in result.comparisons if c.placement.band]
    charts = [
        ui.titled_graph(
            ANIMAL_MEASURES[name],
            comparison_chart(
                [c for c in banded if c.placement.measure == name], result.species, simulated=result.simulated
            ),
        )
        for name in dict.fromkeys(c.placement.measure for c in banded)
    ]
    return ui.section(
        f"Against the published {result.species} baseline",
        ui.row(*charts, kind="three" if len(charts) == 3 else "two"),
        ui.table(rows.comparison_rows(result), "Against the baseline", tall=True)
        if result.comparisons
        else ui.notice(result.summary),
        ui.small(ui.grade("published"), f" {study.source}; {study.animals}."),
        ui.bullets(study.notes),
        aside=ui.method_link("animals"),
    )


def _pair_charts(values: Sequence[AnimalValue]) -> Iterator[Component]:
    paired = [value for value in values if PAIR in value.channel and value.kind != "simultaneous"]
    for measure in dict.fromkeys(value.measure for value in paired):
        matrices: dict[str, dict[str, float | None]] = {}
        for value in (value for value in paired if value.measure == measure):
            matrices.setdefault(f"{value.kind.capitalize()} spindles", {})[value.channel] = value.value
        title = ANIMAL_MEASURES[measure]
        yield ui.titled_graph(
            f"{title} between channels", pair_chart(matrices, "", highest=None if measure == "share" else 1)
        )


def _sheep_charts(values: Sequence[AnimalValue]) -> Iterator[Component]:
    densities = [value for value in values if value.measure == "density" and not value.channel]
    groups = {
        "Extent": [value for value in densities if value.kind != "all"],
        "Vigilance state": [value for value in densities if value.state],
        "Hour of the recording": [value for value in densities if value.hour],
    }
    for title, own in groups.items():
        if own:
            yield ui.titled_graph(f"Density by {title.lower()}", density_chart(own, title))
    if ratios := [value for value in values if value.measure.startswith("ssr")]:
        yield ui.titled_graph("State space", state_space_chart(ratios))


def animal_sections(result: Result) -> list[Component]:
    if result.animal is None:
        return []
    values = result.animal.values
    table = [
        [
            describe(v.measure, v.kind, v.channel),
            v.state or (f"hour {v.hour}" if v.hour else "sleep"),
            rows.amount(v.value, v.unit, count=v.measure == "count"),
            str(v.count),
        ]
        for v in values
    ]
    every = html.Details(
        [
            html.Summary("Every value"),
            ui.table([["Measure", "In", "Value", "From (n)"], *table], "Every value", tall=True),
        ]
    )
    return [
        _baseline(result),
        ui.section(
            "This species' measures", ui.row(*_sheep_charts(values), kind="two"), *_pair_charts(values), every
        ),
    ]
