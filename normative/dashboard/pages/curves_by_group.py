"""The Curves page's views by age group."""

from collections.abc import Mapping, Sequence

from dash import html

from normative.base.measures import MEASURES, SPINDLE_SPECTRUM_HZ
from normative.dashboard import components as ui
from normative.dashboard.components import Component
from normative.dashboard.pages.explorer import Numbers, Query
from normative.figures.groups import contrast_chart, electrode_spectra_chart, spectrum_chart
from normative.references.model import AgeGroup, Contrast, Reference
from normative.references.names import title_of
from normative.report.placements import calibration_rows


def calibration(reference: Reference) -> Component:
    if not reference.calibration:
        return None
    title = html.Summary("How well its bands hold children that they were not fitted on")
    return html.Details([title, ui.table(calibration_rows(reference), "Calibration")])


def _or_why_not(sections: list[Component], what: str) -> list[Component]:
    return sections or [ui.notice(f"None of the ticked references has {what}. {title_of('infants')} has.")]


def _by_electrode(groups: Sequence[AgeGroup]) -> list[Component]:
    if not any(group.electrode_spectra for group in groups):
        return []
    return [
        html.H3("At each electrode"),
        ui.graph(electrode_spectra_chart(groups), "Spindle spectrum by electrode and age", wide=True),
        ui.small(
            "Seen from above, nose up. Where spindles are rare, a few events or false ones set the spectrum."
        ),
    ]


def spectrum(references: Sequence[Reference], _query: Query) -> list[Component]:
    sections = [
        ui.section(
            f"Spindle spectrum by age: {own.title}",
            ui.graph(spectrum_chart(groups), "Spindle spectrum by age"),
            ui.small("The mean spectrum of all spindles, with each child counted once in a group."),
            *_by_electrode(groups),
            aside=ui.method_link("the-six-measures"),
        )
        for own in references
        if (groups := [group for group in own.groups if group.spectrum])
    ]
    return _or_why_not(sections, "spectra")


def spectrum_numbers(references: Sequence[Reference], _query: Query) -> Numbers:
    rows: Numbers = [
        [own.name, own.evidence, group.label, group.n, hz, share, name]
        for own in references
        for group in own.groups
        for name, spectrum in {"": group.spectrum, **group.electrode_spectra}.items()
        for hz, share in zip(SPINDLE_SPECTRUM_HZ.tolist(), spectrum or (), strict=False)
    ]
    return [["reference", "evidence", "age_group", "n", "frequency_hz", "share_of_power", "electrode"], *rows]


def _tests(
    title: str, tests: Sequence[Contrast], names: tuple[str, str], measure: str, note: str
) -> Component:
    rows = [
        [
            t.group,
            t.electrode or "all",
            *(f"{mean:.2f} (n = {n})" for mean, n in zip(t.means, t.counts, strict=True)),
            f"{t.p:.2g}",
            f"{t.p_holm:.2g}",
        ]
        for t in tests
    ]
    unit, whole = MEASURES[measure].unit, [test for test in tests if not test.electrode]
    table = [["Age group", "Electrode", *(f"{name} ({unit})" for name in names), "p", "Holm p"], *rows]
    return ui.section(
        title,
        html.P(
            f"{sum(test.p_holm < 0.05 for test in tests)} of {len(tests)} tests reach p < 0.05 after "
            "Holm's correction.",
            className="answer",
        ),
        ui.graph(contrast_chart(whole, names, MEASURES[measure].axis_title), title) if whole else None,
        ui.table(
            table if len(whole) < len(tests) else [[row[0], *row[2:]] for row in table], title, tall=True
        ),
        ui.small(f"{note} A group needs three children on each side."),
        aside=ui.method_link("fitting-a-cohort"),
    )


def fz_cz(references: Sequence[Reference], _query: Query) -> list[Component]:
    note = (
        "Paired t-tests. Kwon et al. find no difference before 18 months, and then 11.7 Hz at Fz against "
        "12.7 Hz at Cz."
    )
    sections = [
        _tests(f"Fz against Cz frequency: {own.title}", own.fz_cz_tests, ("Fz", "Cz"), "frequency", note)
        for own in references
        if own.fz_cz_tests
    ]
    return _or_why_not(sections, "frequencies at Fz and Cz")


def sex(references: Sequence[Reference], _query: Query) -> list[Component]:
    note = "Two-sample t-tests. Kwon et al. find no difference at any age or electrode."
    sections = [
        _tests(f"Rate by sex: {own.title}", own.sex_tests, ("Female", "Male"), "rate", note)
        for own in references
        if own.sex_tests
    ]
    return _or_why_not(sections, "rates by sex")


def _test_numbers(tests: Mapping[str, Sequence[Contrast]], names: tuple[str, str]) -> Numbers:
    header: list[object] = [
        "reference",
        "evidence",
        "age_group",
        "electrode",
        *(f"{kind}_{name}" for kind in ("mean", "n") for name in names),
        "p",
        "p_holm",
    ]
    return [
        header,
        *(
            [name, "measured", t.group, t.electrode, *t.means, *t.counts, t.p, t.p_holm]
            for name, own in tests.items()
            for t in own
        ),
    ]


def fz_cz_numbers(references: Sequence[Reference], _query: Query) -> Numbers:
    return _test_numbers({own.name: own.fz_cz_tests for own in references}, ("fz", "cz"))


def sex_numbers(references: Sequence[Reference], _query: Query) -> Numbers:
    return _test_numbers({own.name: own.sex_tests for own in references}, ("female", "male"))
