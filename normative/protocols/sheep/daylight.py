"""The hours of dark, and the four groups of spindles that they make with sleep and waking."""

import re
from collections.abc import Iterator, Mapping
from datetime import datetime

import msgspec
import numpy as np
import pandas as pd

from normative.base import spans
from normative.base.arrays import finite
from normative.base.errors import InputError, quoted
from normative.base.spans import Spans
from normative.protocols.animals.measures import during, of_kind, vectors_of
from normative.protocols.coupling import coupling_of
from normative.protocols.sheep.measures import SLOW_HZ
from normative.results.animal import AnimalValue

_DAY_S = 86_400
_UNITS_S = {"h": 3600, "min": 60, "s": 1}
_CLOCK, _ELAPSED = r"([01]?\d|2[0-4]):([0-5]\d)", r"(\d{1,6}(?:\.\d+)?) ?(h|min|s)"


class Dark(msgspec.Struct, frozen=True):
    spans: Spans
    by_clock: bool
    """Seconds from midnight, and else from the recording's start."""

    def on(self, started: datetime | None, end_s: float) -> Spans:
        if not self.by_clock:
            return spans.intersect(self.spans, [(0, end_s)])
        start_s = 3600 * started.hour + 60 * started.minute + started.second if started else 0
        if not start_s:
            raise InputError(
                "The recording has no time of day, or only the midnight that anonymisers write. Give the dark "
                "from its start, such as 2h-13h."
            )
        days = range(-1, int(end_s // _DAY_S) + 2)
        daily = [
            (a + day * _DAY_S - start_s, b + day * _DAY_S - start_s) for a, b in self.spans for day in days
        ]
        return spans.intersect(daily, [(0, end_s)])


def read_dark(given: str | None) -> Dark | None:
    text = str(given or "").strip().lower().replace("–", "-")
    if not text:
        return None
    if clock := re.fullmatch(rf"{_CLOCK} ?- ?{_CLOCK}", text):
        dusk_s, dawn_s = (3600 * int(clock[n]) + 60 * int(clock[n + 1]) for n in (1, 3))
        if length_s := (dawn_s - dusk_s) % _DAY_S:
            return Dark([(dusk_s, dusk_s + length_s)], by_clock=True)
    parts = [re.fullmatch(rf" ?{_ELAPSED} ?- ?{_ELAPSED} ?", part) for part in re.split("[,;]", text)]
    if not all(parts):
        raise InputError(
            f"Cannot read the hours of dark {quoted(given)}. Write times of day, such as 19:30-06:30, or times from "
            "the recording's start, such as 2h-13h."
        )
    edges_s = [[float(own[n]) * _UNITS_S[own[n + 1]] for n in (1, 3)] for own in filter(None, parts)]
    return Dark(spans.checked(edges_s), by_clock=False)


def group_values(
    spindles: pd.DataFrame, clean: Mapping[str, Spans], states: Mapping[str, Spans], dark: Spans | None
) -> Iterator[AnimalValue]:
    """`states` are "sleep" and "wake". Without the hours of dark they are not split into day and night."""
    groups = dict(states)
    if dark is not None:
        groups = {f"night {state}": spans.intersect(own, dark) for state, own in states.items()}
        groups |= {f"day {state}": spans.subtract(own, dark) for state, own in states.items()}
    for group, scored in groups.items():
        inside = during(spindles, scored)
        for name, own_clean in clean.items():
            if minutes := spans.total_s(spans.intersect(own_clean, scored)) / 60:
                yield from _of_group(inside[inside["channel"] == name], name, group, minutes)


def _of_group(spindles: pd.DataFrame, name: str, group: str, minutes: float) -> Iterator[AnimalValue]:
    def value(measure: str, amount: float | None, unit: str, kind: str = "all") -> AnimalValue:
        count = len(of_kind(spindles, kind))
        return AnimalValue(
            measure=measure, kind=kind, channel=name, state=group, value=amount, unit=unit, count=count
        )

    for kind in ("local", "simultaneous"):
        yield value("density", len(of_kind(spindles, kind)) / minutes, "/min", kind)
    for measure, column, unit in (("frequency", "frequency_hz", "Hz"), ("duration", "duration_s", "s")):
        yield value(measure, finite(np.mean(spindles[column])), unit)
    preferred = [own.phase_deg for own in coupling_of(vectors_of(spindles), name, SLOW_HZ) if own.p < 0.05]
    yield value("phase", preferred[0] if preferred else None, "°")
