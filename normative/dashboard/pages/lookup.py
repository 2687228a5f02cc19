"""Lookup: what is typical at an age, and what percentile a value is."""

from dash import html

from normative.base.ages import DAYS_A_YEAR, Age, format_age, resolve_age
from normative.base.electrodes import TEN_TWENTY
from normative.base.errors import InputError
from normative.base.measures import MEASURES
from normative.dashboard import components as ui
from normative.dashboard.components import Component
from normative.dashboard.form import optional_number
from normative.dashboard.legend import legend
from normative.dashboard.pages.choices import MEASURE_OPTIONS, reference_options
from normative.dashboard.pages.explorer import Control, Explorer, Numbers, Query
from normative.dashboard.services import reference_for
from normative.figures import theme
from normative.figures.ages import ages_around
from normative.figures.growth import growth_chart, point_of
from normative.references import wording
from normative.references.bands import band_of
from normative.references.library import default_reference
from normative.references.lookup import lookup
from normative.references.model import CENTILES, Reference
from normative.references.placement import Placement
from normative.report.placements import centile_rows, remarks


def _age(query: Query) -> Age:
    if query["by"] == "dates":
        return resolve_age(
            born=query["born"], recorded=query["recorded"], gestation=query["gestation"].strip()
        )
    return resolve_age(query["age"], gestation=query["gestation"].strip())


def _public(query: Query) -> Query:
    """A birth date must not stand in an address, so the dates become the age that they give."""
    age = query["age"]
    if query["by"] == "dates":
        try:
            age = f"{round(_age(query).since_birth_years * DAYS_A_YEAR)}d"
        except InputError:
            age = ""
    return {**query, "by": "age", "age": age, "born": "", "recorded": ""}


def _reference(query: Query, measure: str) -> Reference:
    key = query["reference"]
    return reference_for(key) if key else default_reference(measure, electrode=query["electrode"])


def _look_up(query: Query, measure: str, *, with_number: bool) -> Placement:
    number = optional_number(query["number"], query["given"]) if with_number else None
    return lookup(
        _age(query).since_birth_years,
        measure,
        number if query["given"] == "value" else None,
        percentile=number if query["given"] == "percentile" else None,
        gestation=query["gestation"].strip(),
        reference=_reference(query, measure),
        electrode=query["electrode"] or None,
    )


def _answer(query: Query, age: Age) -> list[Component]:
    try:
        placement = _look_up(query, query["measure"], with_number=True)
    except InputError as error:
        return [ui.notice(str(error), "error")]
    measure = MEASURES[placement.measure]
    reference = _reference(query, measure.name)
    curve = reference.curve(measure.name, electrode=query["electrode"] or None)
    band = band_of(reference, measure.name, curve) if curve else None
    point = point_of(placement, age.years)
    details = None
    if placement.z is not None and placement.value is not None:
        details = ui.row(
            html.Strong(f"{measure.amount(placement.value)}: {wording.percentile_text(placement)}"),
            html.Span(f"95% range of the percentile: {wording.range_text(placement)}"),
            html.Span(f"z = {placement.z:+.2f}"),
        )
    chart = []
    if band and placement.band:
        points, ages = [point] if point else [], ages_around([age.years], [band])
        figure = growth_chart(measure.name, [band], points, ages, name="This value", height=380)
        figure["layout"]["shapes"] = [theme.rule(ages.x([age.years])[0])]
        chart = [
            ui.graph(figure, f"{measure.title} by age"),
            legend([[band]], {"This value": theme.SUBJECT} if point else {}, age.years),
        ]
    return [
        html.P(wording.sentence(placement, age.years), className="answer", role="status"),
        details,
        *chart,
    ]


def _content(query: Query) -> list[Component]:
    if not (
        query["age"].strip() if query["by"] == "age" else query["born"].strip() and query["recorded"].strip()
    ):
        return [
            ui.notice("Type an age, such as 7y or 5 months, to see what is typical for all six measures.")
        ]
    age = _age(query)
    placements = [_look_up(query, name, with_number=False) for name in MEASURES]
    used = {own.name: own for own in (_reference(query, name) for name in MEASURES)}
    where = f" at {query['electrode']}" if query["electrode"] else ""
    sections = [
        ui.section(
            f"Centiles{where} for {'a corrected age of ' if age.corrected else ''}{format_age(age.years)}",
            ui.table(centile_rows(placements), "Centiles"),
            ui.bullets(remarks(placements)),
            *map(ui.reference_line, used.values()),
        ),
        ui.section(
            MEASURES[query["measure"]].title + where,
            *_answer(query, age),
            aside=ui.method_link("percentiles"),
        ),
    ]
    return sections[::-1] if query["number"].strip() else sections  # the answer to what was asked comes first


def _numbers(query: Query) -> Numbers:
    header: list[object] = [
        "age_years",
        "electrode",
        "measure",
        "unit",
        *(f"p{c:g}" for c in CENTILES),
        "upper_bound",
    ]
    numbers = [
        [
            *header,
            "value",
            "percentile",
            "percentile_low",
            "percentile_high",
            "z",
            "reference",
            "evidence",
            "n",
            "source",
            "notes",
        ]
    ]
    for name in MEASURES:
        p = _look_up(query, name, with_number=name == query["measure"])
        centiles = [p.centiles.get(f"{centile:g}") for centile in CENTILES]
        bound = p.band[1] if p.band and p.evidence == "bound" else None
        standing = [p.value, p.percentile, *(p.percentile_range or (None, None)), p.z]
        notes = " ".join(remarks([p]))
        numbers.append(
            [
                _age(query).years,
                query["electrode"],
                name,
                p.unit,
                *centiles,
                bound,
                *standing,
                p.reference,
                p.evidence,
                p.n,
                p.source,
                notes,
            ]
        )
    return numbers


EXPLORER = Explorer(
    "/lookup",
    "Lookup",
    "What is typical at this age, and what percentile is this value?",
    [
        Control("by", "Give", "segments", "age", {"age": "An age", "dates": "Two dates"}),
        Control("age", "Age", hint="7y 3m, 18 months, 6w", shown=lambda query: query["by"] == "age"),
        Control("born", "Birth date", hint="2024-03-31", shown=lambda query: query["by"] == "dates"),
        Control("recorded", "Recording date", hint="2025-01-15", shown=lambda query: query["by"] == "dates"),
        Control("gestation", "Weeks at birth, if preterm", hint="32+4"),
        Control(
            "reference",
            "Reference",
            "select",
            options=lambda: reference_options(("kwon2022", "infants", "sun2023"), default="Recommended"),
        ),
        Control("electrode", "Electrode", "select", options={"": "Whole head", **ui.same(TEN_TWENTY)}),
        Control("measure", "Measure", "select", "rate", MEASURE_OPTIONS),
        Control("given", "I have", "segments", "value", {"value": "A value", "percentile": "A percentile"}),
        Control("number", "Value or percentile", hint="2.5"),
    ],
    _content,
    _numbers,
    _public,
)
