"""Topography: where on the scalp spindles are, from birth to 18 years."""

from normative.base.measures import MAPPED, MEASURES, Measure
from normative.dashboard import components as ui
from normative.dashboard.components import Component
from normative.dashboard.pages.choices import reference_options
from normative.dashboard.pages.explorer import Control, Explorer, Numbers, Query
from normative.dashboard.services import reference_for
from normative.figures.scalp import Head, scalp_chart
from normative.references.fitting.clusters import ALPHA, FEWEST_TO_TEST
from normative.references.kwon import Region, paper
from normative.references.library import shipped
from normative.references.model import AgeGroup, Cluster, Reference, ScalpMap

_FEWEST_TO_MAP = 3
_LEADING = 3


def _groups(reference: Reference, measure: str) -> list[tuple[AgeGroup, ScalpMap]]:
    return [
        (group, group.maps[measure])
        for group in reference.groups
        if measure in group.maps and group.maps[measure].n >= _FEWEST_TO_MAP
    ]


def _significant(found: ScalpMap) -> list[Cluster]:
    return [cluster for cluster in found.clusters or [] if cluster.p < ALPHA]


def _described(groups: list[tuple[AgeGroup, ScalpMap]], measure: str) -> list[Region]:
    """The paper's regions for the ages at which no group is large enough to test."""
    if measure not in MAPPED:
        return []
    tested = [group for group, found in groups if found.clusters is not None]
    return [
        r
        for r in paper().topography
        if not any(g.from_years < r.to_years and g.to_years > r.from_years for g in tested)
    ]


def _verdict(found: ScalpMap) -> str:
    if found.clusters is None:
        return "too few to test"
    return ", ".join(f"p = {cluster.p:.2g}" for cluster in _significant(found)) or "no cluster"


def _cluster_rows(group: AgeGroup, found: ScalpMap) -> list[list[str]]:
    if found.clusters is None:
        return [
            [
                group.label,
                str(found.n),
                f"Too few children to reach p < 0.05 (it takes {FEWEST_TO_TEST})",
                "–",
                "–",
            ]
        ]
    rows = [
        [group.label, str(found.n), ", ".join(c.electrodes), f"{c.statistic:.1f}", f"{c.p:.2g}"]
        for c in _significant(found)
    ]
    return rows or [[group.label, str(found.n), "No cluster reaches p < 0.05", "–", "–"]]


def _heads(groups: list[tuple[AgeGroup, ScalpMap]], regions: list[Region]) -> list[Head]:
    heads = [
        (
            group.from_years,
            Head(
                group.label,
                f"measured, n = {found.n}<br>{_verdict(found)}",
                found.means,
                {e for c in _significant(found) for e in c.electrodes},
            ),
        )
        for group, found in groups
    ]
    heads += [
        (r.from_years + 0.01, Head(r.ages, f"schematic, as described:<br>{r.regions}", marked=r.electrodes))
        for r in regions
    ]
    return [head for _, head in sorted(heads, key=lambda pair: pair[0])]


def _cluster_table(groups: list[tuple[AgeGroup, ScalpMap]], name: str) -> Component:
    clusters = [row for group, found in groups for row in _cluster_rows(group, found)]
    return ui.table([["Age group", "Children", "Electrodes", "Summed t", "p"], *clusters], name)


def _chosen_sections(reference: Reference, measure: Measure) -> list[Component]:
    groups = _groups(reference, measure.name)
    heads = _heads(groups, regions := _described(groups, measure.name))
    key = (
        f"Coloured maps are means of {_FEWEST_TO_MAP} or more children on one scale; stars mark a cluster above the "
        "head's mean. Grey patches have no scale: they show where Kwon et al. say, in words, that spindles are most "
        "prominent."
    )
    missing = None if groups else ui.notice(f"{reference.title} has no map of {measure.title.lower()}.")
    if not heads:
        return [missing]
    return [
        missing,
        ui.section(
            f"{measure.title} over the scalp",
            ui.graph(
                scalp_chart(heads, measure.axis_title, measure.unit),
                f"{measure.title} over the scalp",
                wide=True,
            ),
            ui.small(key),
            ui.reference_line(reference),
            ui.reference_line(shipped("kwon2022")) if regions else None,
            aside=ui.method_link("topography"),
        ),
        ui.section(
            "Clusters",
            _cluster_table(groups, "Clusters"),
            ui.small("5000 sign flips, or all of them in a small group; one value for each child."),
        ),
    ]


def _agreement_rows(groups: list[tuple[AgeGroup, ScalpMap]]) -> list[list[str]]:
    """A described region is taken to last until the next one."""
    regions = paper().topography
    ends = [*(region.from_years for region in regions[1:]), regions[-1].to_years]
    rows = [["Age group", "Highest here", "Kwon et al. describe", "Agrees: in a cluster here", "Does not"]]
    for group, found in groups:
        leading = sorted(found.means, key=lambda name: -found.means[name])[:_LEADING]
        above = {name for cluster in _significant(found) for name in cluster.electrodes}
        rows += [
            [
                group.label,
                ", ".join(leading),
                f"{region.regions} at {region.ages}",
                ", ".join(name for name in region.electrodes if name in above) or "–",
                ", ".join(name for name in region.electrodes if name not in above) or "–",
            ]
            for region, end in zip(regions, ends, strict=True)
            if region.from_years < group.to_years and end > group.from_years
        ]
    return rows


def _older_section(measure: Measure) -> Component:
    """Apart, since its values share no scale with the latent-state detector's."""
    reference = shipped("donnelly2022")
    groups = _groups(reference, measure.name)
    if not groups:
        return None
    title = f"{measure.title} in older children, by another detector"
    return ui.section(
        title,
        ui.graph(scalp_chart(_heads(groups, []), measure.axis_title, measure.unit), title, wide=True),
        ui.small("Stars mark a cluster above the head's mean. The scale is this detector's own."),
        _cluster_table(groups, "Older children's clusters"),
        ui.table(_agreement_rows(groups), "Against the described regions")
        if measure.name == "rate"
        else None,
        ui.reference_line(reference),
        ui.bullets(reference.limits),
        aside=ui.method_link("donnelly2022"),
    )


def _content(query: Query) -> list[Component]:
    measure = MEASURES[query["measure"]]
    return [*_chosen_sections(reference_for(query["reference"]), measure), _older_section(measure)]


def _numbers(query: Query) -> Numbers:
    chosen, measure = reference_for(query["reference"]), query["measure"]
    maps = [(own, *pair) for own in (chosen, shipped("donnelly2022")) for pair in _groups(own, measure)]
    numbers: Numbers = [
        ["reference", "evidence", "measure", "age_group", "n", "electrode", "mean", "cluster_p", "note"]
    ]
    for reference, group, found in maps:
        p_of = {name: cluster.p for cluster in found.clusters or [] for name in cluster.electrodes}
        note = "too few to test" if found.clusters is None else ""
        numbers += [
            [
                reference.name,
                reference.evidence,
                query["measure"],
                group.label,
                found.n,
                e,
                mean,
                p_of.get(e),
                note,
            ]
            for e, mean in found.means.items()
        ]
    described = _described(_groups(chosen, measure), measure)
    return numbers + [
        ["kwon2022", "published", "", r.ages, None, e, None, None, f"described as {r.regions}"]
        for r in described
        for e in r.electrodes
    ]


EXPLORER = Explorer(
    "/topography",
    "Topography",
    "Where on the scalp are spindles, from birth to 18 years?",
    [
        Control(
            "measure",
            "Measure",
            "segments",
            "rate",
            {name: MEASURES[name].title for name in (*MAPPED, "frequency")},
        ),
        Control("reference", "Reference", "select", "infants", lambda: reference_options(("infants",))),
    ],
    _content,
    _numbers,
)
