"""Open a saved result."""

import os

from normative.base.errors import InputError
from normative.protocols.registry import protocol_of
from normative.results.result import Result, read_result


def load_result(path: str | os.PathLike[str]) -> Result:
    """Open a result that this or any earlier release saved."""
    result = read_result(path)
    protocol = protocol_of(result)
    if result.species != protocol.species or (protocol.by_age and result.age_years is None):
        raise InputError(
            "This result file is damaged: its species or its age is wrong. Use another copy, or make it again."
        )
    return result
