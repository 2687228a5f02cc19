"""One spindle: raw, filtered, and as a map of time and frequency."""

import base64
import io

import matplotlib.image
import numpy as np

from normative.analysis.closeup import Closeup
from normative.base.spans import format_clock
from normative.figures import theme
from normative.figures.svg import Drawing, TimeAxis

_WIDTH, _LEFT = 300, 36
_TRACE, _MAP, _TITLE = 96, 150, 22


def closeup_figure(near: Closeup) -> str:
    axis = TimeAxis((float(near.time_s[0]), float(near.time_s[-1])), _LEFT, _WIDTH - _LEFT - 6)
    label = f"The spindle on {near.channel} at {format_clock(near.span[0])}: raw, filtered, and time and frequency"
    drawing = Drawing(label, _WIDTH, 3 * _TITLE + 2 * _TRACE + _MAP + 34, axis)
    top = _TITLE
    for title, values in (
        ("Raw", near.raw_uv),
        ("Filtered, {:g}-{:g} Hz".format(*near.band_hz), near.filtered_uv),
    ):
        centred = values - (np.nanmax(values) + np.nanmin(values)) / 2
        reach_uv = 10 * max(1.0, np.ceil(np.nanmax(centred) / 10))
        drawing.text(f"{title} (µV)", _LEFT, top - 9, fill=theme.INK)
        drawing.text(f"−{reach_uv:.0f}", _LEFT - 4, top + 5, anchor="end")
        drawing.text(f"+{reach_uv:.0f}", _LEFT - 4, top + _TRACE - 5, anchor="end")
        drawing.box(near.span, (top, top + _TRACE), theme.tint(theme.ACCENT, 0.14))
        drawing.curve(near.time_s, top + _TRACE * (1 + centred / reach_uv) / 2, theme.INK)
        top += _TRACE + _TITLE
    _map(drawing, near, top)
    return str(drawing)


def _map(drawing: Drawing, near: Closeup, top: float) -> None:
    axis, picture, (low_hz, high_hz) = drawing.axis, io.BytesIO(), near.frequency_hz[[0, -1]]
    # The spindle sets the scale, since theta beside it is often larger.
    top_uv = near.amplitude_uv[near.frequency_hz >= near.band_hz[0]].max()
    matplotlib.image.imsave(
        picture, near.amplitude_uv, vmin=0, vmax=top_uv, cmap="cividis", origin="lower", format="png"
    )
    source = f"data:image/png;base64,{base64.b64encode(picture.getvalue()).decode()}"
    drawing.text(f"Frequency (Hz); yellow from {top_uv:.0f} µV", _LEFT, top - 9, fill=theme.INK)
    drawing.add(
        "image", href=source, x=axis.left, y=top, width=axis.width, height=_MAP, preserveAspectRatio="none"
    )
    for hz in (10, 15, 20):
        drawing.text(str(hz), _LEFT - 4, top + _MAP * (high_hz - hz) / (high_hz - low_hz), anchor="end")
    for edge_s in near.span:
        drawing.line((axis.x(edge_s),) * 2, (top, top + _MAP), "white", stroke_dasharray="3 3")
    length_s = axis.span[1] - near.span[0]
    for second in range(0, int(length_s) + 1, 1 + int(length_s) // 8):
        drawing.text(str(second), axis.x(near.span[0] + second), top + _MAP + 9, anchor="middle")
    drawing.text("Seconds from its start", axis.left + axis.width / 2, top + _MAP + 24, anchor="middle")
