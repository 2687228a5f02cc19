"""The result's Sleep tab."""

from normative.dashboard import components as ui
from normative.dashboard.components import Component
from normative.dashboard.runs import Run
from normative.figures.course import course_chart
from normative.results.result import Result


def has_sleep(result: Result) -> bool:
    return result.course is not None


def sleep_sections(run: Run) -> list[Component]:
    return [_over_time(run.result)]


def _over_time(result: Result) -> Component:
    if result.course is None:
        return None
    return ui.section(
        "Over time",
        ui.graph(course_chart(result.course), "Rate and rhythm over time"),
        ui.small(
            "The rhythm is the height of the 10-15 Hz peak over the background at the frontal and central "
            "channels, whatever the detector found. In so short a time noise alone reaches 2 to 3 dB."
        ),
        aside=ui.method_link("flags"),
    )
