"""A measure's card and its growth chart."""

from collections.abc import Sequence

from dash import html

from normative.base.measures import MEASURES
from normative.dashboard import components as ui
from normative.dashboard.components import Component
from normative.figures.growth import growth_chart, points_of
from normative.references import wording
from normative.references.names import basis
from normative.references.placement import Placement
from normative.report import rows
from normative.results.result import Result


def card(result: Result, placement: Placement, *, prefix: str = "") -> Component:
    measure, second = MEASURES[placement.measure], result.alongside.get(placement.measure)
    rank = [
        html.Strong(wording.percentile_text(placement)),
        f" ({wording.range_text(placement)})" if placement.percentile_range else "",
    ]
    typical = f"{'Expected' if placement.evidence == 'bound' else 'Typical:'} {wording.band_text(placement)}"
    reason = (placement.reason or "").removeprefix("No percentile: ")
    named = reason.startswith(placement.reference or "/")
    notes = [*filter(None, [reason if named else reason[:1].upper() + reason[1:]]), *placement.caveats]
    notes += (
        [
            f"Among {second.n} {second.evidence} infants: "
            f"{wording.percentile_text(second)} ({wording.range_text(second)})."
        ]
        if second
        else []
    )
    return html.Article(
        [
            html.Div(
                [
                    html.H2(measure.title, title=measure.meaning),
                    html.Span(
                        rows.verdict(result, placement),
                        className="verdict",
                    ),
                ]
            ),
            html.P(
                [
                    html.Span(measure.number(placement.value), className="value"),
                    f" {measure.unit}" if placement.value is not None else "",
                ]
            ),
            html.P(rank),
            html.P(typical) if placement.band else None,
            *map(ui.small, notes),
            html.P(
                [
                    ui.grade(placement.evidence),
                    f" {basis(placement.reference, placement.evidence, placement.n)}"
                    if placement.band
                    else "",
                ],
                className="small evidence",
            ),
        ],
        className="panel card" + (" outside" if placement.side and not placement.noisy else ""),
        **{"data-measure": prefix + measure.name},
    )


def growth(
    results: Sequence[Result], name: str, until_years: float | None = None, *, suffix: str = ""
) -> Component:
    result, title = results[0], MEASURES[name].title
    bands, points = result.bands.get(name, []), points_of(results, name)
    if not bands:
        return html.Div([html.H3(title), ui.notice(result.measures[name].reason or "No reference applies.")])
    chart = growth_chart(
        name,
        bands,
        points,
        name="Simulated child" if result.simulated else "This child",
        until_years=until_years,
    )
    link = ui.method_link(ui.anchor_of(bands[0].reference))
    return html.Div(
        [
            ui.row(html.H3(title), link, kind="section-heading"),
            ui.graph(chart, f"{title} by age{suffix}"),
            None if points else ui.small("Not drawn: the card above says why."),
        ]
    )
