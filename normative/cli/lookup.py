"""`spindle-norms lookup`."""

from argparse import Namespace

from normative.base import storage
from normative.base.ages import resolve_age
from normative.base.errors import InputError
from normative.base.measures import MEASURES
from normative.cli.options import check_outputs, write
from normative.references.library import load_reference
from normative.references.lookup import lookup
from normative.report.references import lookup_text


def run(arguments: Namespace) -> None:
    check_outputs([arguments.json], [arguments.reference])
    when = {name: getattr(arguments, name) for name in ("age", "born", "recorded", "gestation")}
    age = resolve_age(**when)
    if not arguments.measure and (arguments.json or arguments.value is not None):
        raise InputError(f"Say which --measure is meant: {', '.join(MEASURES)}.")
    reference = load_reference(arguments.reference) if arguments.reference else None
    subgroup = {"electrode": arguments.electrode, "sex": arguments.sex and arguments.sex.upper()}
    placements = [
        lookup(
            measure=name,
            value=arguments.value,
            percentile=arguments.percentile,
            reference=reference,
            **when,
            **subgroup,
        )
        for name in ([arguments.measure] if arguments.measure else MEASURES)
    ]
    if arguments.json:
        write(arguments.json, storage.to_json(placements[0]))
    else:
        print(lookup_text(placements, age))
