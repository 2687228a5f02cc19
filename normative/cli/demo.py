"""`spindle-norms demo`."""

import tempfile
from argparse import Namespace
from pathlib import Path

from normative.base.ages import parse_age
from normative.cli.analyze import analyze_one, files_of_one
from normative.cli.options import check_outputs, write
from normative.protocols.examples import DEFAULT_AGE, example
from normative.protocols.registry import usual_protocol


def run(arguments: Namespace) -> None:
    check_outputs([arguments.json, arguments.out, *files_of_one(arguments)], [arguments.reference])
    age = arguments.age or (DEFAULT_AGE if usual_protocol(arguments.species).by_age else None)
    content = example(arguments.species, parse_age(age) if age else None).to_edf()
    if arguments.out:
        write(arguments.out, content)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "simulated.edf")
        path.write_bytes(content)
        analyze_one(path, None, {"age": age, "species": arguments.species, "assume_sleep": True}, arguments)
