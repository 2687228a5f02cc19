"""The report's pictures, drawn with Matplotlib because exporting Plotly needs a browser."""

import io
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from normative.analysis.excerpts import SampleSpindle
from normative.base.electrodes import POSITIONS
from normative.base.measures import MEASURES
from normative.base.spans import format_clock
from normative.figures import scalp, theme
from normative.figures.animals import axis_title, row_label
from normative.figures.course import COLOURS, steps
from normative.figures.growth import MEDIAN, oldest_shown, points_of
from normative.protocols.registry import protocol_of
from normative.references.bands import lines_of
from normative.references.names import title_of
from normative.results.result import Result
from normative.results.rhythm import Course

WIDTH_IN = 7.2
_DASHES = {"measured": "-", "published": "--"}
_SIZE = 7


def _figure(height_in: float) -> Figure:
    return Figure(figsize=(WIDTH_IN, height_in), layout="constrained")


def _png(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=200)
    return buffer.getvalue()


def _style(axes: Any, title: str = "", y_label: str = "", x_label: str = "") -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color(theme.GREY)
    axes.tick_params(labelsize=_SIZE - 0.5, length=2, color=theme.GREY)
    axes.set_title(title, fontsize=_SIZE, loc="left", color=theme.MUTED, parse_math=False)
    axes.set_ylabel(y_label, fontsize=_SIZE)
    axes.set_xlabel(x_label, fontsize=_SIZE)


def growth_charts(results: Sequence[Result], names: Sequence[str] = tuple(MEASURES)) -> bytes:
    """The first result's bands, with a point for each result."""
    figure, shape = (_figure(3.9), (2, 3)) if len(names) > 3 else (_figure(2.6), (1, len(names)))
    for axes, name in zip(figure.subplots(*shape, squeeze=False).flat, names, strict=True):
        measure = MEASURES[name]
        bands = results[0].bands.get(name, [])[:1]
        for band in bands:
            lines = lines_of(band.curve, name)
            x = np.sqrt(lines.ages)
            for interpolated in (False, True):
                shown = lines.stretch(interpolated=interpolated)
                for outer in range(MEDIAN):
                    axes.fill_between(
                        x,
                        *lines.centiles[:, [outer, -1 - outer]].T,
                        where=shown,
                        color=theme.ACCENT,
                        alpha=0.08 if interpolated else 0.14,
                        lw=0,
                    )
                dashes = ":" if interpolated else _DASHES[band.evidence]
                axes.plot(
                    x, np.where(shown, lines.centiles[:, MEDIAN], np.nan), dashes, color=theme.ACCENT, lw=1
                )
            if band.bound:
                axes.fill_between(
                    np.sqrt(band.bound[:2]), 0, band.bound[2], color=theme.GREY, alpha=0.16, lw=0
                )
                axes.plot(np.sqrt(band.bound[:2]), [band.bound[2]] * 2, "-.", color=theme.ACCENT, lw=0.8)
                axes.annotate(
                    "bound: expected below",
                    (band.bound[1] ** 0.5, band.bound[2]),
                    (-2, -8),
                    textcoords="offset points",
                    ha="right",
                    fontsize=_SIZE - 1,
                    color=theme.MUTED,
                )
        points = points_of(results, name)
        axes.plot(
            np.sqrt([max(0, p.age_years) for p in points]),
            [p.value for p in points],
            "o-",
            color=theme.SUBJECT,
            ms=5,
            lw=1,
            mec="white",
            clip_on=False,
            in_layout=False,
        )
        if not points:
            axes.text(
                0.5,
                0.5,
                "Not placed: see the notes",
                transform=axes.transAxes,
                ha="center",
                fontsize=_SIZE,
                bbox={"fc": "white", "ec": theme.GRID},
            )
        ticks = theme.age_ticks(oldest_shown(bands))
        axes.set_xticks(np.sqrt(list(ticks)), [label.replace(" ", "") for label in ticks.values()])
        axes.set_xlim(0, oldest_shown(bands) ** 0.5)
        axes.set_ylim(bottom=None if name == "frequency" else 0)
        source = "".join(f"{title_of(band.reference)[:24]} · {band.evidence}" for band in bands)
        _style(axes, source or "No reference", measure.axis_title, "Age")
    return _png(figure)


def comparison_charts(result: Result) -> bytes | None:
    banded = [comparison for comparison in result.comparisons if comparison.placement.band]
    measures = list(dict.fromkeys(comparison.placement.measure for comparison in banded))
    if not measures:
        return None
    figure = _figure(2.3)
    for axes, measure in zip(figure.subplots(1, len(measures), squeeze=False).flat, measures, strict=True):
        own = [comparison for comparison in banded if comparison.placement.measure == measure]
        for row, placement in enumerate(comparison.placement for comparison in own):
            axes.plot(placement.band, [row, row], color=theme.ACCENT, alpha=0.3, lw=6, solid_capstyle="butt")
            axes.plot(placement.centre, row, "|", color=theme.ACCENT)
            axes.plot(placement.value, row, "o", color=theme.SUBJECT, ms=4)
        axes.set_yticks(
            range(len(own)), [row_label(comparison.kind, comparison.channel) for comparison in own]
        )
        axes.set_ylim(len(own) - 0.4, -0.6)
        _style(axes, x_label=axis_title(measure, own[0].placement.unit))
    return _png(figure)


def scalp_maps(result: Result) -> bytes | None:
    rates = {
        name: own.rate for name, own in result.channels.items() if name in POSITIONS and own.rate is not None
    }
    scores = {
        name: own.standing["rate"].z
        for name, own in result.channels.items()
        if name in rates and "rate" in own.standing
    }
    if not protocol_of(result).montage.ten_twenty or not rates:
        return None
    figure = _figure(2.1)
    limit = max([3, *map(abs, scores.values())])
    maps = [(rates, "Rate (/min)", theme.SEQUENTIAL, (0.0, max([1e-3, *rates.values()])))]
    maps += [(scores, "Rate for age (z)", theme.DIVERGING, (-limit, limit))] if scores else []
    for axes, (values, title, colours, (low, high)) in zip(
        figure.subplots(1, len(maps), squeeze=False).flat, maps, strict=True
    ):
        style = {"cmap": LinearSegmentedColormap.from_list("", colours), "vmin": low, "vmax": high}
        head = axes.add_patch(Circle((0, 0), 1, fill=False, color=theme.MUTED))
        x, y = np.array([POSITIONS[name] for name in values]).T
        if (surface := scalp.interpolate(values)) is None:
            drawn = axes.scatter(x, y, 120, list(values.values()), edgecolors=theme.MUTED, **style)
        else:
            drawn = axes.imshow(
                surface, origin="lower", extent=[*scalp.GRID[[0, -1]]] * 2, interpolation="bicubic", **style
            )
            drawn.set_clip_path(head)
        for name in values:
            axes.annotate(name, POSITIONS[name], ha="center", va="center", fontsize=_SIZE - 1)
        axes.plot(*scalp.NOSE, color=theme.MUTED, lw=1)
        for side, at in (("L", -1), ("R", 1)):
            axes.text(at, 0.9, side, fontsize=_SIZE, ha="center", color=theme.MUTED)
        axes.set(xlim=(-1.15, 1.15), ylim=(-1.05, 1.2), aspect=1)
        axes.axis("off")
        _style(figure.colorbar(drawn, ax=axes, shrink=0.8).ax, y_label=title)
    return _png(figure)


def course_chart(course: Course) -> bytes:
    figure = _figure(1.15)
    for axes, level, title in zip(
        figure.subplots(1, 2), ("rate", "peak_db"), ("Rate (/min)", "Rhythm (dB)"), strict=True
    ):
        for (side, series), colour, dashes in zip(course.sides.items(), COLOURS, ("-", ":"), strict=False):
            time_s, values = np.array(steps(course, getattr(series, level)), float)
            axes.plot(time_s / 60, values, dashes, color=colour, lw=1, label=side.capitalize())
        if course.weak:
            axes.axvspan(*np.divide(course.weak, 60), color=theme.SUBJECT, alpha=0.1, lw=0)
        _style(axes, y_label=title, x_label="Minutes from the start")
    axes.legend(fontsize=_SIZE - 1, frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))
    return _png(figure)


def spindle_samples(samples: Sequence[SampleSpindle]) -> bytes:
    figure = _figure(1.9)
    for axes, sample in zip(figure.subplots(2, 3, sharey=True).flat, [*samples, *[None] * 6], strict=False):
        if sample is None:
            axes.axis("off")
            continue
        axes.axvspan(*np.subtract(sample.span, sample.span[0]), color=theme.ACCENT, alpha=0.18, lw=0)
        axes.plot(sample.time_s - sample.span[0], sample.signal_uv, color=theme.INK, lw=0.5)
        axes.yaxis.set_inverted(True)
        place = axes.get_subplotspec()
        _style(
            axes,
            f"{sample.channel} at {format_clock(sample.span[0])}",
            "µV" if place.is_first_col() else "",
            "Seconds from onset" if place.is_last_row() else "",
        )
    return _png(figure)
