"""Everything that a reference holds, fitted from a cohort's values."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal

import numpy as np

from normative.base.electrodes import POSITIONS, TEN_TWENTY
from normative.base.errors import InputError
from normative.base.measures import BY_ELECTRODE, MAPPED, MEASURES
from normative.references.fitting.calibration import cross_validate
from normative.references.fitting.clusters import scalp_map
from normative.references.fitting.contrasts import fz_cz_tests, sex_tests
from normative.references.fitting.curves import FEWEST_TO_FIT, Sample, fit_curve
from normative.references.fitting.groups import Group, age_groups
from normative.references.model import AgeGroup, Curve, Method, Observation, Reference, ScalpMap, Values

Spectra = dict[str, list[float]]
"""By electrode; "" is the whole head."""
RunAll = Callable[[Sequence[Callable[[], Any]]], list[Any]]
"""Calls each step, perhaps in other processes, and gives the answers in order."""


@dataclass(frozen=True)
class Member:
    """One recording's values, with the identifier that does not go into the reference."""

    subject: str
    age_years: float
    sex: Literal["F", "M"] | None
    values: Values
    electrodes: dict[str, Values] = field(default_factory=dict)
    spectra: Spectra = field(default_factory=dict)


def _short(values: Values) -> Values:
    return {name: round(value, 4) for name in MEASURES if (value := values.get(name)) is not None}


def anonymous(members: Sequence[Member]) -> list[tuple[Observation, Spectra]]:
    """In an order, and with subject numbers, that depend on the values alone."""
    ordered = sorted(
        members, key=lambda m: (m.age_years, repr(_short(m.values)), m.sex or "", repr(m.electrodes))
    )
    numbers = {subject: n for n, subject in enumerate(dict.fromkeys(member.subject for member in ordered), 1)}
    return [
        (
            Observation(
                subject=numbers[member.subject],
                age_years=round(member.age_years, 4),
                sex=member.sex,
                values=_short(member.values),
                electrodes={name: _short(values) for name, values in member.electrodes.items()},
            ),
            member.spectra,
        )
        for member in ordered
    ]


def fit_curves(
    observations: Sequence[Observation],
    *,
    sex: str | None = None,
    span: float | None = None,
    by_quantiles: bool = False,
) -> dict[str, Curve]:
    samples = (Sample.of(observations, m, sex=sex) for m in MEASURES)
    return {
        s.measure: curve for s in samples if (curve := fit_curve(s, span=span, by_quantiles=by_quantiles))
    }


def fit_reference(
    members: Sequence[Member], *, name: str, source: str, method: Method, run_all: RunAll
) -> Reference:
    pairs = anonymous(members)
    observations = [observation for observation, _ in pairs]
    curves = fit_curves(observations)
    n_subjects = len({observation.subject for observation in observations})
    if not curves:
        raise InputError(
            f"A reference needs values from at least {FEWEST_TO_FIT} children of differing ages, and this cohort "
            f"has {n_subjects} usable. Add recordings, or mend those that were left out."
        )
    electrodes = [name for name in method.electrodes if any(name in o.electrodes for o in observations)]
    groups = list(age_groups(observations))
    spectra = {id(observation): own for observation, own in pairs}
    on_scalp = [name for name in electrodes if name in POSITIONS]
    maps = {
        (g.label, m): partial(scalp_map, g.values(m, on_scalp), on_scalp)
        for g in groups
        for m in MAPPED
        if on_scalp
    }
    samples = {(e, m): Sample.of(observations, m, electrode=e) for e in electrodes for m in BY_ELECTRODE}
    steps: dict[tuple[str, str], Callable[[], Any]] = {
        **maps,
        **{key: partial(fit_curve, sample) for key, sample in samples.items()},
    }
    fitted = {key: found for key, found in zip(steps, run_all(list(steps.values())), strict=True) if found}
    return Reference(
        name=name,
        source=source,
        method=method,
        n_recordings=len(observations),
        n_subjects=n_subjects,
        curves=curves,
        sex_curves={sex: found for sex in "FM" if (found := fit_curves(observations, sex=sex))},
        electrode_curves={e: {m: fitted[e, m] for m in BY_ELECTRODE if (e, m) in fitted} for e in electrodes},
        calibration={measure: cross_validate(Sample.of(observations, measure)) for measure in curves},
        groups=[
            _summarise(g, {m: fitted[g.label, m] for m in MAPPED if (g.label, m) in fitted}, spectra)
            for g in groups
        ],
        sex_tests=sex_tests(groups, electrodes),
        fz_cz_tests=fz_cz_tests(groups),
        observations=observations,
    )


def _mean_spectrum(group: Group, spectra: dict[int, Spectra], name: str) -> list[float] | None:
    by_child = [
        np.mean(own, axis=0)
        for child in group.children
        if (own := [spectra[id(o)][name] for o in child if any(spectra[id(o)].get(name, []))])
    ]
    return [float(f"{share:.4g}") for share in np.mean(by_child, axis=0)] if by_child else None


def _summarise(group: Group, maps: dict[str, ScalpMap], spectra: dict[int, Spectra]) -> AgeGroup:
    return AgeGroup(
        label=group.label,
        from_years=group.from_years,
        to_years=group.to_years,
        n=len(group.children),
        spectrum=_mean_spectrum(group, spectra, ""),
        electrode_spectra={name: own for name in TEN_TWENTY if (own := _mean_spectrum(group, spectra, name))},
        maps=maps,
    )
