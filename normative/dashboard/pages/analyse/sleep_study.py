"""The result of the second measurement: its cards, and growth charts of its own."""

from collections.abc import Sequence

from normative.dashboard import components as ui
from normative.dashboard.components import Component
from normative.dashboard.pages.analyse.cards import card, growth
from normative.references import wording
from normative.report import sleep_study
from normative.results.result import Result


def sleep_study_section(result: Result, others: Sequence[Result]) -> Component:
    second, placements = result.second, sleep_study.placements(result)
    if second is None:
        return None
    seconds = [second, *(own.second for own in others if own.second)]
    return ui.section(
        sleep_study.TITLE,
        ui.small(sleep_study.why_two_rates(second)),
        ui.row(*(card(second, own, prefix="sleep-study-") for own in placements), kind="two cards"),
        ui.row(
            *(growth(seconds, own.measure, suffix=", as a sleep study") for own in placements), kind="two"
        ),
        ui.small(wording.BANDS_KEY),
        *(
            ui.source_line(band.reference, band.evidence, band.provenance)
            for band in second.bands.get("rate", [])
        ),
        aside=ui.method_link("sleep-studies"),
    )
