"""One legend for all the growth charts of a page."""

from collections.abc import Mapping, Sequence

from dash import html

from normative.dashboard.components import Component
from normative.figures import theme
from normative.references.model import Band
from normative.references.names import title_of


def _entry(kind: str, colour: str, text: str) -> Component:
    return html.Li([html.Span(className=f"swatch {kind}", style={"color": colour}), text])


def legend(charts: Sequence[Sequence[Band]], points: Mapping[str, str], oldest_years: float) -> Component:
    """`charts` are the bands of each chart, and `points` the colour of each kind of point."""
    firsts, seconds = [bands[0] for bands in charts], [band for bands in charts for band in bands[1:2]]
    lines = {
        ("solid", "Median, measured"): any(band.evidence == "measured" for band in firsts),
        ("dashed", "Median, published"): any(band.evidence == "published" for band in firsts),
        ("dotted", "Median, interpolated"): any(band.curve.interpolated for band in firsts),
        ("shade", "Typical range, with centiles"): bool(firsts),
    }
    entries = [_entry("dot", colour, name) for name, colour in points.items()]
    entries += [_entry(kind, theme.ACCENT, text) for (kind, text), shown in lines.items() if shown]
    if any(band.bound and band.bound[0] < oldest_years for band in firsts):
        entries.append(_entry("shade", theme.GREY, "After infancy: expected below the limit"))
    for title in dict.fromkeys(f"{title_of(band.reference)}, {band.evidence}" for band in seconds):
        entries.append(_entry("solid", theme.SERIES[1], f"{title}: median and 95%"))
    return html.Ul(entries, className="key", **{"aria-label": "Legend"})
