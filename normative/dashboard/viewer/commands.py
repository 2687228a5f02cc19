"""What keys, clicks and drags do in the viewer. Each takes the view that it was given in, and gives the next."""

import math
from collections.abc import Callable
from typing import Any

import msgspec
import numpy as np
import pandas as pd
from msgspec.structs import replace

from normative.analysis.judging import why_not_added
from normative.base import spans
from normative.base.errors import InputError, require_choice
from normative.base.spans import Span
from normative.dashboard import marks
from normative.dashboard.viewer.bench import Bench, View
from normative.dashboard.viewer.table import filtered
from normative.results.review import Decision, Verdict
from normative.staging.scoring import Epoch
from normative.staging.vocabulary import UNSCORED


class Command(msgspec.Struct, frozen=True):
    do: str
    word: str = ""
    span: Span = (0, 0)
    channels: list[str] = []
    """The analysed channels in the row that was pointed at."""
    rows: list[tuple[str, float, float]] = []
    filters: dict[str, dict[str, Any]] = {}


def _at(view: View, start_s: float) -> View:
    """A spindle that is off the page must not take a decision."""
    return replace(view, start_s=start_s, chosen=None, stretch="")


def _turn(bench: Bench, view: View, command: Command) -> View:
    """Before the run, pages keep to the epochs."""
    later = command.word == "later"
    start_s = view.start_s + (view.seconds if later else -view.seconds)
    if bench.run is None:
        pages = (start_s - bench.grid_s) / view.seconds
        start_s = bench.grid_s + view.seconds * (
            math.floor(pages + 1e-6) if later else math.ceil(pages - 1e-6)
        )
    return _at(view, start_s) if start_s < bench.recording.end_s else view


def _go(bench: Bench, view: View, command: Command) -> View:
    time_s = spans.parse_time(command.word) if command.word else command.span[0]
    if time_s > bench.recording.end_s + 1:
        raise InputError(
            f"The recording ends at {spans.format_clock(bench.recording.end_s)}. Give an earlier time."
        )
    time_s = min(time_s, bench.recording.end_s - 0.5)
    if bench.run is None:
        return _at(view, bench.epoch_at(time_s)[0])
    return _at(view, time_s if command.word else round(time_s - view.seconds / 2))


def _score(bench: Bench, view: View, command: Command) -> View:
    require_choice("stage", command.word, [*bench.protocol.sleep.keys, UNSCORED])
    epoch = bench.epoch_at(view.start_s)
    marks.score(bench.study, Epoch(epoch, command.word))
    bench.study.change_form({"sleep": "scoring"})
    return _at(view, epoch[1]) if epoch[1] < bench.recording.end_s else view


def _undo(bench: Bench, view: View, _command: Command) -> View:
    if bench.run is None and (epoch := marks.undo_scoring(bench.study)):
        return _at(view, epoch.span[0])
    if bench.run and (step := marks.undo_decision(bench.study)):
        return _choose(view, step[0].channel, (step[0].start_s, step[0].end_s)) if len(step) == 1 else view
    raise InputError("There is nothing to undo.")


def _choose(view: View, channel: str, span: Span) -> View:
    on_page = view.start_s <= span[0] and span[1] <= view.page[1]
    start_s = view.start_s if on_page else math.floor(span[0] - view.seconds / 5)
    return replace(view, start_s=start_s, channel=channel, chosen=span, stretch="")


def _choose_row(view: View, row: pd.Series) -> View:
    return _choose(view, row["channel"], (float(row["start_s"]), float(row["end_s"])))


def _is_chosen(table: pd.DataFrame, view: View) -> pd.Series:
    start_s, end_s = view.chosen or (-1, -1)
    return (table["channel"] == view.channel) & (table["start_s"] == start_s) & (table["end_s"] == end_s)


def chosen_row(table: pd.DataFrame, view: View) -> pd.Series | None:
    rows = table[_is_chosen(table, view)]
    return rows.iloc[-1] if len(rows) else None


def _in_order(bench: Bench, view: View) -> tuple[pd.DataFrame, int]:
    """The spindles in the chosen order, and the place of the first that comes after the view."""
    table = bench.judged().table
    if view.order == "random" and bench.run:
        table = table.iloc[np.argsort(bench.run.ranks)]
    else:
        table = table[table["channel"] == view.channel] if view.order == "channel" else table
        table = table.sort_values("start_s", kind="stable")
    if len(places := np.flatnonzero(_is_chosen(table, view))):
        return table, int(places[-1]) + 1
    return table, 0 if view.order == "random" else int(table["start_s"].searchsorted(view.start_s))


def _step(bench: Bench, view: View, command: Command) -> View:
    table, place = _in_order(bench, view)
    if command.word == "previous":
        place -= 2 if _is_chosen(table, view).any() else 1
    if not 0 <= place < len(table):
        raise InputError(f"There is no {command.word} spindle.")
    return _choose_row(view, table.iloc[place])


def _decide(bench: Bench, view: View, command: Command) -> View:
    """Then on to the next without a decision. At random that is always the first, so that the sample has no holes."""
    if view.chosen is None:
        raise InputError("Choose a spindle first: click one, or press ↓.")
    verdict: Verdict = "accept" if command.word == "accept" else "reject"
    table, place = _in_order(bench, view)
    marks.decide(bench.study, [Decision(view.channel, *view.chosen, verdict)])
    waiting = np.flatnonzero((table["decision"] == "") & ~_is_chosen(table, view))
    following = waiting if view.order == "random" else np.r_[waiting[waiting >= place], waiting]
    return _choose_row(view, table.iloc[following[0]]) if len(following) else view


def _point(bench: Bench, view: View, command: Command) -> View:
    """A click on a row chooses the spindle there, or else the row's channel."""
    if bench.run is None or not command.channels:
        return view
    table, time_s = bench.judged().table, command.span[0]
    hits = table[
        table["channel"].isin(command.channels) & (table["start_s"] <= time_s) & (time_s <= table["end_s"])
    ]
    if others := hits.index[~_is_chosen(hits, view)].tolist():  # two electrodes of a chain take turns
        return _choose_row(view, hits.loc[others[-1]])
    return view if len(hits) else replace(view, channel=_channel_in(view, command), chosen=None)


def _channel_in(view: View, command: Command) -> str:
    return view.channel if view.channel in command.channels or not command.channels else command.channels[0]


def _drag(bench: Bench, view: View, command: Command) -> View:
    if bench.run is None:
        return view
    if view.dragging == "mark":
        return replace(
            view, channel=_channel_in(view, command), chosen=None, stretch=spans.format_spans([command.span])
        )
    if not command.channels:
        raise InputError("That signal is not analysed. Drag along an EEG channel.")
    return _added(
        bench, view, _channel_in(view, command), (round(command.span[0], 2), round(command.span[1], 2))
    )


def _add(bench: Bench, view: View, _command: Command) -> View:
    if not view.stretch.strip():
        raise InputError("Drag along the spindle, or type its seconds as the stretch, such as 120-121.5.")
    for span in spans.parse_spans(view.stretch):
        view = _added(bench, view, view.channel, span)
    return view


def _added(bench: Bench, view: View, channel: str, span: Span) -> View:
    clean = bench.plan.clean.get(channel, []) if bench.plan else []
    if obstacle := why_not_added(span, clean, bench.protocol.longest_added_s):
        raise InputError(f"Not added: {obstacle}.")
    marks.decide(bench.study, [Decision(channel, *span, "add")])
    return _choose(view, channel, span)


def _show_row(_bench: Bench, view: View, command: Command) -> View:
    return _choose(view, command.rows[0][0], command.rows[0][1:]) if command.rows else view


def _reject_rows(bench: Bench, view: View, command: Command) -> View:
    rows = command.rows
    if command.word == "listed":
        if not command.filters:
            raise InputError("Filter a column first. Without a filter this would reject every spindle.")
        rows = (
            filtered(bench.judged().table, command.filters)[["channel", "start_s", "end_s"]]
            .to_numpy()
            .tolist()
        )
    if not rows:
        raise InputError("No spindle is ticked or listed. Tick rows of the table, or widen its filter.")
    marks.decide(bench.study, [Decision(*row, "reject") for row in rows])
    return view


_COMMANDS: dict[str, Callable[[Bench, View, Command], View]] = {
    "turn": _turn,
    "go": _go,
    "score": _score,
    "undo": _undo,
    "step": _step,
    "decide": _decide,
    "point": _point,
    "drag": _drag,
    "add": _add,
    "show-row": _show_row,
    "reject-rows": _reject_rows,
}


def carry_out(bench: Bench, view: View, command: Command) -> View:
    require_choice("command", command.do, _COMMANDS)
    return bench.fitting(_COMMANDS[command.do](bench, view, command))


def at_channel(bench: Bench, channel: str) -> View:
    """On the channel's first spindle from the last page on, or else its very first."""
    view, table = replace(bench.last_view(), channel=channel, chosen=None), bench.judged().table
    own = table[table["channel"] == channel]
    later = own[own["start_s"] >= view.start_s]
    return bench.fitting(_choose_row(view, (later if len(later) else own).iloc[0]) if len(own) else view)
