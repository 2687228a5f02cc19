"""Plain arrays from CSV, .npy and .mat files, whose sampling rate and unit the user states."""

import math
import re
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from normative.base import tables
from normative.base.arrays import Array
from normative.base.errors import InputError
from normative.base.settings import ArrayLayout
from normative.reading.bundle import FORMATS
from normative.reading.formats.matlab import check_unpacked_size
from normative.reading.formats.raw import reading
from normative.reading.recording import Channel, LayoutNeeded, Recording, Segment, check_extent
from normative.reading.units import parse_unit

_FEWEST_SAMPLES = 200
_ROWS_A_CHUNK = 500_000


def read_plain(path: Path, scratch: Path, layout: ArrayLayout) -> Recording:
    suffix = path.suffix.lower()
    text = None if suffix in (".npy", ".mat") else _TextColumns(path)
    if layout.sfreq is None or not layout.unit:
        raise LayoutNeeded(
            "This file is a plain array of numbers, which does not say how it was recorded. "
            "State its sampling rate and its unit (--sfreq and --unit on the command line)."
        )
    if not (math.isfinite(layout.sfreq) and layout.sfreq > 0):
        raise InputError("The sampling rate must be a positive number of samples a second.")
    stored = Path(tempfile.mkdtemp(dir=scratch)) / "samples"
    names = []
    if text:
        names = text.convert(stored)
    elif suffix == ".mat":
        names = _convert_matlab(path, stored)

    def samples() -> Array:
        """Mapped anew for each read, so that pages already read do not stay in memory."""
        if suffix != ".npy":
            return np.memmap(stored, np.float32, "r").reshape(-1, len(names)).T
        with reading("NumPy array"):
            return _channels_first(np.load(path, mmap_mode="r", allow_pickle=False))

    count, length = samples().shape
    check_extent(count, length / layout.sfreq)
    labels = layout.channel_names or [name or f"EEG {n}" for n, name in enumerate(names or [""] * count, 1)]
    if len(labels) != count:
        raise InputError(
            f"The array has {count} channel(s), and {len(labels)} names were given. Name each one."
        )

    def read(channels: Sequence[int], start: int, stop: int) -> Array:
        return np.array(samples()[:, start:stop][list(channels)], dtype=float)

    channels = [Channel(label, layout.unit, layout.sfreq) for label in labels]
    return Recording("plain array", channels, [Segment(0.0, length / layout.sfreq)], read, files=[path])


def _channels_first(array: Array) -> Array:
    if array.dtype.kind not in "iuf" or array.ndim not in (1, 2) or array.size == 0:
        raise InputError(
            "The array must hold real numbers, as samples or as channels by samples. Save it so."
        )
    array = np.atleast_2d(array)
    return array if array.shape[0] <= array.shape[1] else array.T


def _signals_in(value: Any, name: str = "") -> Iterator[tuple[str, Array]]:
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _signals_in(inner, key)
    elif isinstance(value, np.ndarray) and value.dtype.kind in "iuf" and value.size >= _FEWEST_SAMPLES:
        yield name, _channels_first(value)


def _convert_matlab(path: Path, stored: Path) -> list[str]:
    from pymatreader import read_mat

    with reading("MATLAB"):
        check_unpacked_size(path)
        found = list(_signals_in(read_mat(path)))
    if len({array.shape[1] for _, array in found}) != 1:
        raise InputError(
            "The .mat file must hold one matrix of samples, or vectors of one length. "
            f"It holds {len(found)} long arrays. Save the EEG alone."
        )
    check_extent(sum(len(array) for _, array in found), 0)
    np.concatenate([array for _, array in found], dtype=np.float32).T.tofile(stored)
    return [name if len(array) == 1 else "" for name, array in found for _ in array]


class _TextColumns:
    """The layout of a text file of samples, one column a channel, found from its first lines."""

    def __init__(self, path: Path) -> None:
        with path.open("rb") as file:
            head = file.read(2**18)
        self.path, self.encoding = path, tables.encoding_of(head)
        lines = tables.decode(head).splitlines()[:400]
        not_an_eeg = InputError(
            f"This is not an EEG recording, nor columns of samples. Export it as {FORMATS}."
        )
        try:
            rows = tables.parse_rows("\n".join(lines).encode(), what="file")
        except InputError:
            raise not_an_eeg from None
        first = next((index for index, row in enumerate(rows) if _is_samples(row.cells)), len(rows))
        body = rows[first:-1]  # the last line may be cut
        if len(body) < 20 or first > 60 or sum(_is_samples(row.cells) for row in body) < 0.9 * len(body):
            raise not_an_eeg
        if all(re.fullmatch(r"-?\d", cell) for row in rows[first:] for cell in row.cells):
            raise InputError(
                "This file holds only single digits, as a hypnogram does. Give it as the sleep stages."
            )
        width = max(len(row.cells) for row in body)
        above = [
            row for row in rows[:first] if len(row.cells) == width and not all(map(parse_unit, row.cells))
        ]
        if above and any(tables.number(cell) is not None for cell in above[-1].cells):
            raise InputError(
                f"Line {above[-1].line} mixes numbers with other text. Write its numbers plainly."
            )
        titles = above[-1].cells if above else []
        self.names = (
            [title.strip("[]") or "index" for title in titles] if len(titles) == width else [""] * width
        )
        self.skipped_lines = rows[first].line - 1
        self.delimiter = tables.delimiter_of(lines)
        self.decimal = "," if any("," in cell for row in body for cell in row.cells) else "."
        check_extent(width, 0)

    def convert(self, stored: Path) -> list[str]:
        import pandas as pd

        try:
            with (
                stored.open("wb") as file,
                pd.read_csv(
                    self.path,
                    sep=self.delimiter or r"\s+",
                    decimal=self.decimal,
                    encoding=self.encoding,
                    encoding_errors="replace",
                    skiprows=self.skipped_lines,
                    skipinitialspace=True,
                    header=None,
                    dtype=np.float32,
                    chunksize=max(1, _ROWS_A_CHUNK * 8 // len(self.names)),
                ) as chunks,
            ):
                for chunk in chunks:
                    chunk.to_numpy()[:, : len(self.names)].tofile(file)
        except ValueError:
            raise InputError(
                "Below its header the file must hold only numbers, the same count on each line. "
                "Remove notes, totals and stray cells."
            ) from None
        return self.names


def _is_samples(cells: Sequence[str]) -> bool:
    return all(tables.number(cell) is not None or cell.lower() in tables.MISSING for cell in cells)
