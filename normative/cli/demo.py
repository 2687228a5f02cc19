"""`spindle-norms demo`."""

import tempfile
from argparse import Namespace
from pathlib import Path

from normative.base.ages import parse_age
from normative.cli.analyze import analyze_one, files_of_one
from normative.cli.options import check_outputs, write
from normative.protocols.examples import DEFAULT_AGE, showcase, showcase_options
from normative.protocols.registry import usual_protocol


def run(arguments: Namespace) -> None:
    outputs = [arguments.json, arguments.out, arguments.out_stages, *files_of_one(arguments)]
    check_outputs(outputs, [arguments.reference])
    species = arguments.species
    age = arguments.age or (DEFAULT_AGE if usual_protocol(species).by_age else None)
    shown = showcase(species, parse_age(age) if age else None)
    for kept, content in ((arguments.out, shown.edf), (arguments.out_stages, shown.hypnogram)):
        if kept:
            write(kept, content)
    with tempfile.TemporaryDirectory() as folder:
        path, stages = Path(folder, "simulated.edf"), Path(folder, "stages.csv")
        path.write_bytes(shown.edf)
        stages.write_bytes(shown.hypnogram)
        analyze_one(
            path, str(stages), {"age": age, "species": species, **showcase_options(species)}, arguments
        )
