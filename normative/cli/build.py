"""`spindle-norms build`."""

from argparse import Namespace

from normative.analysis.request import clean_label
from normative.base import storage
from normative.base.errors import InputError
from normative.cli.cohorts import entries_of, report_problems, resources_of
from normative.cli.options import analysis_options, check_outputs, progress_bar, write
from normative.cohort.batch import batch_rows, rows_to_csv
from normative.cohort.building import NothingToFit, Recipe, build_reference
from normative.references.library import SHIPPED
from normative.report.references import reference_text


def run(arguments: Namespace) -> None:
    check_outputs([arguments.out, arguments.values], [arguments.table, arguments.parameters])
    name = clean_label(arguments.name)
    if not name or name.lower() in SHIPPED:
        raise InputError(f"Give the reference a --name of its own, other than {', '.join(SHIPPED)}.")
    recipe = Recipe(name, clean_label(arguments.source or Recipe.source), arguments.min_sigma_peak)
    entries = entries_of(arguments.table, files=False, outputs=[arguments.out, arguments.values])
    try:
        with progress_bar("Building") as progress:
            built = build_reference(
                entries, recipe, analysis_options(arguments), resources_of(arguments), progress
            )
    except NothingToFit as error:
        report_problems(entries, error.outcomes)
        raise
    report_problems(entries, built.outcomes)
    write(arguments.out, storage.to_json(built.reference))
    if arguments.values:
        write(arguments.values, rows_to_csv(batch_rows(entries, built.outcomes, placed=False)))
    if arguments.out != "-":
        print(reference_text(built.reference))
