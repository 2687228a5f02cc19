"""Results, lookups and references for the terminal."""

import textwrap
from collections.abc import Sequence

from normative.base.ages import Age, format_age
from normative.base.measures import MEASURES
from normative.references import wording
from normative.references.model import Reference
from normative.references.placement import Placement
from normative.report import rows
from normative.report.rows import Rows
from normative.report.sides import side_note, side_rows
from normative.results.result import Result

_WIDTH = 100


def table(cells: Rows) -> str:
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)


def _bullets(lines: Sequence[str]) -> str:
    return "\n".join(
        textwrap.fill(line, _WIDTH, initial_indent="- ", subsequent_indent="  ") for line in lines
    )


def _paragraphs(*parts: str) -> str:
    return "\n\n".join(filter(None, parts))


def result_text(result: Result) -> str:
    placements = list(result.measures.values())
    return _paragraphs(
        result.label,
        *(textwrap.fill(f"{flag.title.upper()}. {flag.message}", _WIDTH) for flag in result.flags),
        textwrap.fill(rows.conclusion(result), _WIDTH),
        "\n".join(rows.facts(result)),
        table(rows.measure_rows(placements, list(result.alongside.values()))),
        _bullets(rows.remarks(placements)),
        table(rows.comparison_rows(result)) if result.comparisons else "",
        f"Left against right\n{table(side_rows(result))}" if result.asymmetry else "",
        textwrap.fill(side_note(result), _WIDTH) if result.asymmetry else "",
        table(rows.channel_rows(result)) if result.channels else "",
        textwrap.fill(rows.channel_note(result), _WIDTH) if result.channels else "",
        _bullets(
            [
                f"{finding.level.capitalize()}: {finding.message}"
                for finding in rows.findings_beside_flags(result)
            ]
        ),
        _bullets([edit.describe() for edit in result.edits]),
        wording.DISCLAIMER,
    )


def batch_text(names: Sequence[str], results: Sequence[Result | None]) -> str:
    body = [["File", "Age", *(f"{name} ({measure.unit})" for name, measure in MEASURES.items()), "Flags"]]
    for name, result in zip(names, results, strict=True):
        if result:
            marks = " (simulated)" * result.simulated + " (!)" * any(
                f.level == "warning" for f in result.findings
            )
            age = "–" if result.age_years is None else format_age(result.age_years)
            body.append(
                [
                    name + marks,
                    age,
                    *map(rows.ranked_value, result.measures.values()),
                    rows.flag_titles(result),
                ]
            )
        else:
            body.append([name, *["–"] * (2 + len(MEASURES))])
    note = (
        "Percentiles are in brackets, and (!) marks a recording with a warning. --out also gives each "
        "one's reference and evidence, or why there is none."
    )
    return _paragraphs(table(body), note, wording.DISCLAIMER)


def lookup_text(placements: Sequence[Placement], age: Age) -> str:
    sentences = [
        wording.sentence(p, age.years)
        + (f" Percentile range {wording.range_text(p)}; z = {p.z:+.2f}." if p.z is not None else "")
        for p in placements
        if p.value is not None and p.band
    ]
    return _paragraphs(
        f"Centiles at {format_age(age.years)}{' (corrected)' * age.corrected}",
        table(rows.centile_rows(placements)),
        "\n".join(textwrap.fill(sentence, _WIDTH) for sentence in sentences),
        _bullets(
            [*rows.remarks(placements), *dict.fromkeys(f"Source: {p.source}" for p in placements if p.source)]
        ),
    )


def reference_text(reference: Reference) -> str:
    sparse = [
        f"{MEASURES[name].title}: too few children for a percentile from "
        f"{format_age(max(start, curve.ages[0]))} to {format_age(min(end, curve.ages[-1]))}."
        for name, curve in reference.curves.items()
        for start, end in curve.sparse
    ]
    return _paragraphs(
        f"{reference.name}: {wording.provenance(reference)}; {reference.method.montage} montage of "
        f"{len(reference.method.electrodes)} electrodes.",
        table(rows.calibration_rows(reference)),
        _bullets([*sparse, *reference.limits]),
    )
