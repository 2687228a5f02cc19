"""A linear model's columns, from a table with one row for each subject and group."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from math import prod

import numpy as np
import pandas as pd
from pandas.api.types import is_numeric_dtype

from normative.base.arrays import Array

SUBJECT, GROUP, AGE, Y = " subject", " group", " age", " y"
"""With a space, which no name of a user's column begins with."""
Effect = tuple[str, ...]
"""One variable, or several that interact."""


@dataclass(frozen=True)
class Design:
    """Numbers are centred and levels are coded to add to zero, so that a main effect is one at the average."""

    frame: pd.DataFrame
    effects: Sequence[Effect]

    def _columns(self, name: str, rows: pd.DataFrame) -> dict[str, Array]:
        if is_numeric_dtype(self.frame[name]):
            return {name.strip(): rows[name].to_numpy(float) - self.frame[name].mean()}
        first, *later = self.frame[name].unique()
        return {
            level: (rows[name] == level).to_numpy(float) - (rows[name] == first).to_numpy(float)
            for level in later
        }

    def blocks(self, rows: pd.DataFrame) -> dict[Effect, dict[str, Array]]:
        return {
            effect: {
                " × ".join(label for label, _ in parts): prod(column for _, column in parts)  # type: ignore[misc]
                for parts in product(*(self._columns(name, rows).items() for name in effect))
            }
            for effect in self.effects
        }

    def matrix(self, group: str | None = None) -> Array:
        """With `group`, as if every subject were in it."""
        rows = self.frame if group is None else self.frame.assign(**{GROUP: group})
        return np.column_stack(
            [np.ones(len(rows)), *(own for block in self.blocks(rows).values() for own in block.values())]
        )


def by_subject(rows: pd.DataFrame) -> pd.DataFrame:
    """A subject's recordings in a group count once, as their mean."""
    how = {
        name: "mean" if is_numeric_dtype(rows[name]) else "first"
        for name in rows
        if name not in (SUBJECT, GROUP)
    }
    return rows.groupby([SUBJECT, GROUP], sort=False, as_index=False).agg(how)
