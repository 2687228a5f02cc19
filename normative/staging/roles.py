"""Give each column of a scoring its role, or ask. One that could be a time or the stage is never passed over."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from normative.base.errors import InputError, quoted
from normative.base.tables import fold
from normative.staging.names import ROLES, read_name
from normative.staging.rules import SleepRules
from normative.staging.table import Column, Table, preview_of
from normative.staging.vocabulary import parse_stage

_TIMES = ("onset", "end", "duration")


class ColumnsNeeded(InputError):
    """The scoring can be read once the user has named its columns."""

    def __init__(self, cause: str, columns: Sequence[Column], about: Column | None = None) -> None:
        example = (about or columns[-1]).name[:40]
        super().__init__(
            f"{cause} Name the scoring's columns (--stage-column {quoted(example + '=ROLE', 50)}). "
            f"The roles are {', '.join(ROLES)}; a time may add its unit, as in 'onset min'."
        )
        self.preview = preview_of(columns)


def assign_roles(table: Table, chosen: Mapping[str, str], rules: SleepRules) -> list[Column]:
    """Each role is then held by one column at most, and those that are not used have `ignore`."""
    columns = _with_stage(_as_chosen(table.columns, chosen), rules)
    if not any(column.role in (*_TIMES, "epoch") for column in columns) and not table.has_header:
        columns = _times_by_content(
            columns, visbrain=any(row.cells[0].startswith("*Duration") for row in table.titles)
        )
    for role in (*_TIMES, "epoch", "date"):
        columns = _one_holder(columns, role)
    _refuse_unknown_times(columns)
    return [column if column.role else column.given("ignore") for column in columns]


def _as_chosen(columns: Sequence[Column], chosen: Mapping[str, str]) -> list[Column]:
    named = list(columns)
    for name, text in chosen.items():
        places = [
            index
            for index, column in enumerate(columns)
            if name == column.name or fold(name) == fold(column.name)
        ]
        role, unit = (text, "") if text in ROLES else read_name(text)
        if len(places) != 1:
            names = ", ".join(column.title for column in columns)
            raise ColumnsNeeded(f"The scoring has no column {quoted(name)}, only {names}.", columns)
        if role is None:
            raise ColumnsNeeded(f"{quoted(text)} is not a role.", columns, columns[places[0]])
        named[places[0]] = replace(columns[places[0]].given(role, unit or None), by_user=True)
    return named


def _titles(columns: Sequence[Column]) -> str:
    return " and ".join(column.title for column in columns)


def _with_stage(columns: list[Column], rules: SleepRules) -> list[Column]:
    def others_unused(chosen: Column) -> list[Column]:
        return [
            own.given("ignore") if own is not chosen and own.role in ("stage", "event") else own
            for own in columns
        ]

    candidates = _stage_candidates(columns)
    if not candidates:
        raise ColumnsNeeded(f"None of {_titles(columns)} holds sleep stages.", columns)
    first = candidates[0]
    stages = [[parse_stage(cell, rules) or cell for cell in column.cells] for column in candidates]
    if any(own != stages[0] for own in stages):
        raise ColumnsNeeded(f"Each of {_titles(candidates)} could be the stage.", columns, first)
    if first.role:
        return others_unused(first)
    plain = first.stage_share == 1 or first.could_be_codes or len(columns) == 1
    if not plain:  # in a stage column an unknown label is unscored time, and among events it is nothing
        raise ColumnsNeeded(
            f"In {first.title} there are stages and other labels: it is a stage or an event.", columns, first
        )
    return [first.given("stage") if own is first else own for own in others_unused(first)]


def _stage_candidates(columns: Sequence[Column]) -> list[Column]:
    """The user's word goes first, then stages in words, then a column's name, and last small integers."""
    if by_user := [own for own in columns if own.by_user and own.role in ("stage", "event")]:
        return by_user
    unknown = [own for own in columns if own.role is None]
    named = [own for own in columns if own.role == "stage"]
    events = [own for own in columns if own.role == "event"]
    hinted = [own for own in unknown if re.search("stag|hypno", fold(own.name)) and own.could_be_codes]
    in_words = [own for own in unknown if own.stage_share > 0.5]
    if named:
        return [*named, *in_words, *hinted]
    if in_words or any(own.stage_share for own in events):
        return [*(own for own in events if own.stage_share), *in_words]
    codes = [
        own for own in (*events, *unknown) if own.could_be_codes and not (own.counts_up and len(columns) > 1)
    ]
    return (
        hinted
        or [own for own in unknown if own.stage_share]
        or [own for own in codes if not own.is_flags]
        or codes[:1]
    )


def _times_by_content(columns: list[Column], *, visbrain: bool) -> list[Column]:
    """For a table without names. What stays unknown is asked for."""
    roles = {own.name: "date" for own in columns if own.role is None and own.is_date}
    timed = [own for own in columns if own.role is None and _could_be_time(own)]
    if timed and timed[0].counts_up and timed[0].numbers[0] in (0, 1):
        roles[timed.pop(0).name] = "epoch"
    if len(timed) == 1 and visbrain:
        roles[timed[0].name] = "end"
    elif len(timed) == 1 and (timed[0].is_clock or _starts_at_zero(timed[0]) or _leads(timed[0], columns)):
        roles[timed[0].name] = "onset"
    elif len(timed) == 2 and (second := _role_beside_onsets(*timed)):
        roles |= {timed[0].name: "onset", timed[1].name: second}
    return [own.given(roles[own.name]) if own.name in roles else own for own in columns]


def _starts_at_zero(column: Column) -> bool:
    return column.numbers[:1] == [0] and column.numbers == sorted(column.numbers)


def _leads(column: Column, columns: Sequence[Column]) -> bool:
    """A time and then a label is how every scoring program writes onsets. The reading is shown."""
    return column.rises and column is columns[0]


def _role_beside_onsets(onsets: Column, other: Column) -> str | None:
    if onsets.is_clock:
        if other.is_clock:
            return "end" if other.filled[:-1] == onsets.filled[1:] else None
        return "duration"
    if (
        onsets.numbers != sorted(onsets.numbers)
        or len(onsets.numbers) != len(other.numbers)
        or not onsets.numbers
    ):
        return None
    pairs = list(zip(onsets.numbers, other.numbers, strict=True))
    if not all(value > onset for onset, value in pairs):
        return "duration"
    as_ends = all(end <= later for (_, end), (later, _) in pairwise(pairs))
    as_lengths = all(onset + length <= later for (onset, length), (later, _) in pairwise(pairs))
    if as_ends and len(pairs) > 2 and not as_lengths:
        return "end"
    return "duration" if pairs == [(0, pairs[0][1])] else None


def _one_holder(columns: list[Column], role: str) -> list[Column]:
    """A clock beside seconds from the start says the same twice, and the seconds need no aligning."""
    holders = [own for own in columns if own.role == role]
    best = [own for own in holders if own.by_user] or [own for own in holders if not own.is_clock] or holders
    if len({tuple(own.cells) for own in best}) > 1:
        raise ColumnsNeeded(f"Each of {_titles(best)} could be the {role}.", columns, best[-1])
    return [own.given("ignore") if own.role == role and own is not best[0] else own for own in columns]


def _could_be_time(column: Column) -> bool:
    return column.is_clock or (bool(column.numbers) and not column.is_flags)


def _refuse_unknown_times(columns: Sequence[Column]) -> None:
    roles = {column.role for column in columns}
    complete = len(roles & set(_TIMES)) >= 2
    for column in columns:
        if column.role is not None:
            continue
        unnamed = column.name.isdecimal() or not fold(column.name)
        row_numbers = unnamed and column.counts_up and column.numbers[0] in (0, 1)
        if _could_be_time(column) and not complete and not row_numbers:
            cause = f"The scoring's {column.title} could be a time or a length, without saying which or in which unit."
            raise ColumnsNeeded(cause, columns, column)
        if column.is_date and len(set(column.filled)) > 1 and "date" not in roles:
            raise ColumnsNeeded(f"The scoring's {column.title} could be the date.", columns, column)
