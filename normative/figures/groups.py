"""Figures by age group: spindle spectra, and the tests between two means."""

from collections.abc import Sequence

import numpy as np

from normative.base.measures import SPINDLE_SPECTRUM_HZ
from normative.figures import theme
from normative.figures.theme import Figure
from normative.references.model import AgeGroup, Contrast


def spectrum_chart(groups: Sequence[AgeGroup]) -> Figure:
    spectra = np.array([group.spectrum for group in groups], float)
    heat_map = {
        "type": "heatmap",
        "x": [f"{theme.plain(group.label)}<br>n = {group.n}" for group in groups],
        "y": theme.values(SPINDLE_SPECTRUM_HZ),
        "z": theme.values((spectra / spectra.max(axis=1, keepdims=True)).T, 3),
        "colorscale": theme.scale(theme.SEQUENTIAL),
        "zmin": 0,
        "xgap": 2,
        "colorbar": {"title": {"text": "Power over the group's peak", "side": "right"}, "thickness": 12},
        "hovertemplate": "%{x}<br>%{y} Hz: %{z}<extra></extra>",
    }
    return theme.figure(
        [heat_map],
        height=440,
        xaxis=theme.axis("Age group", type="category"),
        yaxis=theme.axis("Frequency (Hz)"),
    )


def contrast_chart(contrasts: Sequence[Contrast], names: tuple[str, str], axis_title: str) -> Figure:
    """Two means for each age group, starred where Holm's p is under 0.05."""
    groups = [theme.plain(contrast.group) for contrast in contrasts]
    places = np.arange(len(groups))
    traces = [
        theme.markers(
            theme.values(places + 0.16 * (side - 0.5)),
            [contrast.means[side] for contrast in contrasts],
            theme.SERIES[side],
            error_y={
                "type": "data",
                "array": [c.errors[side] for c in contrasts],
                "color": theme.SERIES[side],
                "width": 3,
            },
            size=11,
            symbol=("circle", "square")[side],
            **theme.named(name),
            **theme.hover(
                f"{name}: {c.means[side]:.2f} (n = {c.counts[side]})<br>Holm p = {c.p_holm:.2g}"
                for c in contrasts
            ),
        )
        for side, name in enumerate(names)
    ]
    stars = [
        theme.note("<b>*</b>", index, max(c.means), yshift=16)
        for index, c in enumerate(contrasts)
        if c.p_holm < 0.05
    ]
    x_axis = theme.axis(
        "Age group (* Holm-corrected p < 0.05)",
        tickvals=places.tolist(),
        ticktext=groups,
        range=[-0.6, len(groups) - 0.4],
    )
    return theme.figure(
        traces, height=380, xaxis=x_axis, yaxis=theme.axis(f"{axis_title}, mean ± SE"), annotations=stars
    )
