"""What a reader must know before any number."""

from typing import Literal, get_args

import msgspec

Code = Literal[
    "looks-awake",
    "looks-filtered",
    "no-clear-spindles",
    "fewer-left",
    "fewer-right",
    "masked",
    "uneven-sleep",
    "cannot-show-low",
]
"""The most important first."""

TITLES = {
    "looks-awake": "Looks awake",
    "looks-filtered": "Looks filtered",
    "no-clear-spindles": "No clear spindles",
    "fewer-left": "Fewer on the left",
    "fewer-right": "Fewer on the right",
    "masked": "Spindles may be hidden",
    "uneven-sleep": "Uneven sleep",
    "cannot-show-low": "Cannot show a low rate",
}


class Flag(msgspec.Struct, frozen=True):
    """It describes the recording and never diagnoses. A stored result may hold a code from a later release."""

    code: str
    message: str
    electrodes: list[str] = []

    @property
    def title(self) -> str:
        return TITLES.get(self.code, self.code)


def in_order(flags: list[Flag]) -> list[Flag]:
    return sorted(flags, key=lambda flag: get_args(Code).index(flag.code))
