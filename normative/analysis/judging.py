"""What a reader's decisions make of a table of detections."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from normative.base.arrays import Array
from normative.base.spans import Span, Spans
from normative.protocols.detection import spindle_table
from normative.results.review import Decision

SHORTEST_ADDED_S = 0.2
_SLACK_S = 1e-3


@dataclass(frozen=True)
class Judged:
    table: pd.DataFrame
    """The detections, in their order and under their index, then the added spindles; each with its `decision`."""
    replaced: Array
    """True for the rows of detections that an added spindle overlaps, and stands for."""
    unused: set[int]
    """The places of the decisions that changed nothing."""

    @property
    def kept(self) -> pd.DataFrame:
        kept = self.table[(self.table["decision"] != "reject") & ~self.replaced]
        return kept.sort_values("start_s", kind="stable").reset_index(drop=True)

    def count(self, decision: str) -> int:
        return int((self.table["decision"] == decision).sum())

    @property
    def detections(self) -> int:
        return len(self.table) - self.count("add")

    @property
    def share_reviewed(self) -> float:
        return 1 - self.count("") / self.detections if self.detections else 1.0


def why_not_added(span: Span, clean: Spans, longest_s: float) -> str | None:
    if not SHORTEST_ADDED_S - _SLACK_S <= span[1] - span[0] <= longest_s:
        return f"an added spindle must last {SHORTEST_ADDED_S:g} to {longest_s:g} s"
    if not any(start - _SLACK_S <= span[0] and span[1] <= end + _SLACK_S for start, end in clean):
        return "an added spindle must lie within the analysed time of its channel"
    return None


def judge(
    spindles: pd.DataFrame, decisions: Sequence[Decision], clean: Mapping[str, Spans], longest_s: float
) -> Judged:
    """A decision holds for each spindle of its channel that it covers by half. A later one overrules an earlier."""
    verdicts, replaced = np.full(len(spindles), "", object), np.zeros(len(spindles), bool)
    by_channel, times_s = spindles.groupby("channel").indices, spindles[["start_s", "end_s"]].to_numpy(float)
    places: dict[str, list[int]] = {}
    for place, own in enumerate(decisions):
        places.setdefault(own.channel, []).append(place)
    added, unused = {}, set()
    for channel, own_places in places.items():
        rows = by_channel.get(channel, np.empty(0, int))
        own_s, marks = times_s[rows], np.empty((0, 2))
        exactly = dict(zip(map(tuple, own_s.tolist()), rows, strict=True))
        for place in own_places:
            own = decisions[place]
            span = (own.start_s, own.end_s)
            if (
                own.decision != "add" and span in exactly and not len(marks)
            ):  # most are, and there are thousands
                verdicts[exactly[span]] = own.decision
                continue
            if own.decision == "add" and not why_not_added(span, clean.get(channel, []), longest_s):
                marks = np.vstack([marks[_shares(marks, span) <= 0], span])
                continue
            hit, marks_hit = rows[_shares(own_s, span) >= 0.5], _shares(marks, span) >= 0.5
            if own.decision == "add" or not (len(hit) or marks_hit.any()):
                unused.add(place)
                continue
            verdicts[hit] = own.decision
            if own.decision == "reject":
                marks = marks[~marks_hit]
        for start_s, end_s in marks:
            replaced[rows[_shares(own_s, (start_s, end_s)) > 0]] = True
        added[channel] = marks
    verdicts[replaced & (verdicts == "")] = "accept"
    new = spindle_table(list(added), list(added.values())).assign(decision="add")
    table = spindles.assign(decision=pd.Series(verdicts, spindles.index, dtype="str"))
    if len(new):
        table = (
            pd.concat([table, new], ignore_index=True) if len(table) else new.reindex(columns=table.columns)
        )
    return Judged(table, np.r_[replaced, np.zeros(len(new), bool)], unused)


def _shares(times_s: Array, span: Span) -> Array:
    """How much of each row of (start, end) the span covers; zero or less if none."""
    overlap_s = np.minimum(times_s[:, 1], span[1]) - np.maximum(times_s[:, 0], span[0])
    return overlap_s / (times_s[:, 1] - times_s[:, 0])
