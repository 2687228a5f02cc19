"""Animals: dog, sheep and rat beside a child, and what each study found."""

from collections.abc import Iterator

from dash import dcc, html

from normative.base.ages import format_age, parse_age
from normative.dashboard import components as ui
from normative.dashboard.components import Component
from normative.dashboard.pages.explorer import Control, Explorer, Numbers, Query
from normative.figures.animals import Range, means_chart, pair_chart, range_chart, row_label
from normative.protocols.animals.baselines import interval
from normative.protocols.animals.studies import (
    NOT_COMPARABLE,
    UNCHECKED,
    Baseline,
    baselines_of,
    studies,
    usual_baselines,
)
from normative.references.library import shipped
from normative.references.lookup import lookup
from normative.results.animal import ANIMAL_MEASURES, PAIR, describe

_CHILD_METHOD = {
    "Signal": "19 scalp electrodes, common average, 200 Hz, in N2",
    "Filter": "2–27.5 Hz, for regularity only",
    "Evidence": "Sigma, theta and regularity of 0.5 s windows, in a two-state model",
    "Threshold": "Probability ≥ 0.95",
    "Duration": "From 0.5 s",
    "Joined if apart by": "Under 1 s",
    "Types": "One",
}
_IN_THE_TABLE_ONLY = ("dogs with Cz", "search bands")
_COMPARED = {"rate": "Density (/min)", "frequency": "Frequency (Hz)", "duration": "Duration (s)"}


_COLUMNS = [name for name in Baseline.__struct_fields__ if name not in ("floor", "topic")]


def _ranges(measure: str, age_years: float) -> Iterator[Range]:
    child = lookup(age_years, measure)
    if child.band:
        yield Range(f"Child, {format_age(age_years)}", *child.band, child.centre, highlighted=True)
    for species, study in studies().items():
        stated = [
            b for b in usual_baselines(species) if b.measure == {"rate": "density"}.get(measure, measure)
        ]
        stated = [b for b in stated if b.kind == "all"] or [
            b for b in stated if b.channel == stated[0].channel
        ]
        for baseline in stated:
            low, centre, high = interval(baseline)
            yield Range(
                f"{species.capitalize()} {row_label(baseline.kind, baseline.channel)}", low, high, centre
            )
        if not stated and measure != "rate":
            yield Range(
                species.capitalize(), *(study.band_hz if measure == "frequency" else study.duration_s)
            )


def _across_species(age_years: float) -> Component:
    charts = [
        ui.graph(
            range_chart(
                list(_ranges(name, age_years)),
                title,
                spread_name="Typical range",
                limits_name="Limits by definition",
                rows=6,
            ),
            title,
        )
        for name, title in _COMPARED.items()
    ]
    missing = lookup(age_years, "rate")
    notes = (
        "The rat study counts per night, so it has no density. No study states a mean duration, so the "
        "dotted lines are each one's limits for a spindle; the child's range is of mean durations."
    )
    sources = [_source(species) for species in studies()]
    return ui.section(
        "Across species",
        ui.notice(NOT_COMPARABLE, "warning"),
        None if missing.band else ui.notice(f"No child is drawn. {missing.reason}"),
        ui.row(*charts, kind="three"),
        ui.small(notes),
        ui.reference_line(shipped("kwon2022")),
        *sources,
    )


def _source(species: str) -> Component:
    study = studies()[species]
    return html.P(
        [
            ui.grade("published"),
            html.Strong(f" {species.capitalize()}. "),
            f"{study.source}; {study.animals}. ",
            ui.method_link("animals"),
        ],
        className="small source",
    )


def _charts(species: str) -> Iterator[Component]:
    groups: dict[str, list[Baseline]] = {}
    for row in baselines_of(species):
        if PAIR not in row.channel and row.topic not in _IN_THE_TABLE_ONLY:
            groups.setdefault(row.topic, []).append(row)
    for subtitle, group in groups.items():
        for measure in dict.fromkeys(b.measure for b in group):
            own, title = (
                [b for b in group if b.measure == measure],
                ", ".join(filter(None, [ANIMAL_MEASURES[measure], subtitle])),
            )
            yield ui.titled_graph(title, means_chart(own))


def _matrices(species: str) -> Iterator[Component]:
    paired = [b for b in baselines_of(species) if PAIR in b.channel]
    for measure in dict.fromkeys(b.measure for b in paired):
        matrices: dict[str, dict[str, float | None]] = {}
        for b in (b for b in paired if b.measure == measure):
            matrices.setdefault(f"{b.kind.capitalize()}, {b.condition}", {})[b.channel] = b.mean
        title = ANIMAL_MEASURES[measure]
        yield ui.titled_graph(f"{title} between channels (mean of 5 rats)", pair_chart(matrices, title))


def _species_panel(species: str) -> Component:
    study = studies()[species]
    values = [
        [
            describe(b.measure, b.kind, b.channel),
            b.condition,
            f"{b.mean:g} ± {b.spread:g} {b.unit}",
            b.spread_kind,
            "–" if b.lowest is None else f"{b.lowest:g} to {b.highest:g}",
            str(b.n or "not stated"),
            b.where,
        ]
        for b in baselines_of(species)
    ]
    return ui.section(
        species.capitalize(),
        _source(species),
        ui.row(*_charts(species), kind="three"),
        *_matrices(species),
        html.H3("Reported effects"),
        ui.table([["Of", "Finding", "Where"], *study.effects], "Reported effects"),
        ui.bullets(
            [
                *study.notes,
                f"A spindle lasts {study.duration_s[0]:g} to {study.duration_s[1]:g} s: {study.duration_note}.",
            ]
        ),
        html.Details(
            [
                html.Summary("Every published value"),
                ui.table(
                    [["Measure", "Condition", "Mean", "Spread", "Range", "n", "Where"], *values],
                    "Published values",
                    tall=True,
                ),
            ]
        ),
        aside=dcc.Link(f"Analyse a {species}", href=f"/?species={species}"),
    )


def _detectors() -> Component:
    methods = {"Child": _CHILD_METHOD} | {
        name.capitalize(): study.method for name, study in studies().items()
    }
    table = [
        ["Step", *methods],
        *([step, *(method[step] for method in methods.values())] for step in _CHILD_METHOD),
    ]
    return ui.section(
        "The four detectors", ui.table(table, "Detection methods"), aside=ui.method_link("animals")
    )


def _content(query: Query) -> list[Component]:
    unchecked = ui.notice(UNCHECKED, "warning")
    if query["species"] != "all":
        return [unchecked, _species_panel(query["species"])]
    if not query["age"].strip():
        return [unchecked, ui.notice("Type a child's age to compare with."), _detectors()]
    return [unchecked, _across_species(parse_age(query["age"])), _detectors()]


def _numbers(query: Query) -> Numbers:
    numbers: Numbers = [[*_COLUMNS, "source"]]
    numbers += [
        [*(getattr(b, column) for column in _COLUMNS), study.source]
        for name, study in studies().items()
        for b in baselines_of(name)
    ]
    for name in _COMPARED if query["age"].strip() else ():
        child = lookup(query["age"], name)
        if child.band:
            numbers.append(
                [
                    "child",
                    name,
                    "all",
                    "",
                    query["age"],
                    child.centre,
                    None,
                    "median and central 95%",
                    *child.band,
                    child.n,
                    child.unit,
                    child.reference,
                    child.source,
                ]
            )
    return numbers


EXPLORER = Explorer(
    "/animals",
    "Animals",
    "How do dog, sheep and rat compare with a child?",
    [
        Control(
            "species",
            "Species",
            "segments",
            "all",
            {"all": "Side by side"} | {name: name.capitalize() for name in studies()},
        ),
        Control(
            "age",
            "Child's age",
            default="7y",
            hint="7y, 18 months",
            shown=lambda query: query["species"] == "all",
        ),
    ],
    _content,
    _numbers,
    takes_references=False,
)
