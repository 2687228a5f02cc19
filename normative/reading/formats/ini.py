"""The sectioned text headers of BrainVision and Persyst."""

import re
from collections import defaultdict
from pathlib import Path

from normative.base.storage import read_bytes
from normative.base.tables import decode

_LARGEST_BYTES = 16 * 2**20


def read_sections(path: Path) -> defaultdict[str, list[str]]:
    """Each section's lines, by its name in lower case."""
    sections: defaultdict[str, list[str]] = defaultdict(list)
    name = ""
    for line in map(str.strip, decode(read_bytes(path, what="header", limit=_LARGEST_BYTES)).splitlines()):
        if heading := re.fullmatch(r"\[(.+)]", line):
            name = heading[1].lower()
        elif line and not line.startswith(";"):
            sections[name].append(line)
    return sections


def entries(lines: list[str]) -> dict[str, str]:
    """`Key=value` lines, by the key in lower case."""
    pairs = (line.partition("=") for line in lines)
    return {key.strip().lower(): value.strip() for key, equals, value in pairs if equals}
