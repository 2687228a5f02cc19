"""Everything that the user says about one analysis, checked before any file is opened."""

import os
import re
from collections.abc import Mapping, Sequence
from datetime import date

import msgspec

from normative.base import spans
from normative.base.ages import Age, resolve_age
from normative.base.errors import InputError, quoted, require_choice
from normative.base.settings import ArrayLayout, Edit, Settings
from normative.protocols.latent_state.parameters import DEFAULT, Parameters, load_parameters
from normative.results.result import load_result
from normative.signals.species import species_named

LONGEST_LABEL = 80
DOG_BANDS = ("9-16", "12-14", "5-12")


class Request(msgspec.Struct, frozen=True, kw_only=True):
    settings: Settings
    age: Age | None
    parameters: Parameters
    label: str = ""
    dog_band: str = DOG_BANDS[0]
    sheep_baseline: dict[str, float] | None = None
    """Each channel's mean 5-16 Hz power in another night."""


def parse_edit(text: str, action: str) -> Edit:
    """`C3`, `120-135` or `C3:120-135`."""
    text = str(text)
    match = re.fullmatch(
        r"(?:(?P<channel>[^\W\d][^:]*?)(?::|$))?(?P<span>\d[\d:.]*\s*-\s*[\d:.]+)?", text.strip()
    )
    if not match or not match[0]:
        raise InputError(
            f"Cannot read {quoted(text)}. Write a channel, seconds, or both: C3, 120-135, C3:120-135."
        )
    span = spans.parse_spans(match["span"])[0] if match["span"] else None
    return Edit(action="restore" if action == "restore" else "exclude", channel=match["channel"], span=span)


def clean_label(label: str) -> str:
    if len(label) > LONGEST_LABEL:
        raise InputError(f"The label has {len(label)} characters. Shorten it to {LONGEST_LABEL}.")
    return "".join(character if character.isprintable() else " " for character in label).strip()


def make_request(
    age: str | float | None = None,
    *,
    assume_sleep: bool = False,
    sleep: str | Sequence[Sequence[float]] | None = None,
    auto_stage: bool = False,
    species: str = "child",
    parameters: Parameters | str | os.PathLike[str] = DEFAULT,
    gestation: str | float | None = None,
    born: str | date | None = None,
    recorded: str | date | None = None,
    label: str = "",
    epoch_s: float | None = None,
    stage_coding: str | None = None,
    electrodes: Mapping[str, str | None] | None = None,
    unit: str | Mapping[str, str] | None = None,
    sfreq: float | None = None,
    channel_names: Sequence[str] | None = None,
    exclude: Sequence[str] = (),
    restore: Sequence[str] = (),
    dog_band: str | None = None,
    sheep_baseline: str | os.PathLike[str] | None = None,
) -> Request:
    species_named(species)
    for option, given, owner in (
        ("parameters", parameters != DEFAULT, "child"),
        ("dog_band", dog_band, "dog"),
        ("sheep_baseline", sheep_baseline, "sheep"),
    ):
        if given and species != owner:
            raise InputError(
                f"The option {option} belongs to the {owner} detector. Leave it out for a {species}."
            )
    if bool(assume_sleep) + bool(auto_stage) + (sleep is not None) > 1:
        raise InputError("The sleep was given in more than one way. Choose one.")
    require_choice("dog band", dog_band or DOG_BANDS[0], DOG_BANDS)
    marked = (
        None
        if sleep is None
        else spans.parse_spans(sleep)
        if isinstance(sleep, str)
        else spans.checked(sleep)
    )
    one_unit = unit if isinstance(unit, str) else None
    edits = [
        parse_edit(text, action)
        for action, texts in (("restore", restore), ("exclude", exclude))
        for text in ([texts] if isinstance(texts, str) else texts)
    ]
    has_age = species == "child" or age not in (None, "") or born
    return Request(
        settings=Settings(
            species=species,
            sleep="all" if assume_sleep else "auto" if auto_stage else marked,
            epoch_s=epoch_s,
            stage_coding=stage_coding,
            electrodes=dict(electrodes or {}),
            units=dict(unit) if isinstance(unit, Mapping) else {},
            layout=ArrayLayout(
                sfreq=None if sfreq is None else float(sfreq),
                unit=one_unit,
                channel_names=list(channel_names or []) or None,
            ),
            edits=edits,
        ),
        age=resolve_age(age, born=born, recorded=recorded, gestation=gestation) if has_age else None,
        parameters=load_parameters(parameters),
        label=clean_label(str(label or "")),
        dog_band=dog_band or DOG_BANDS[0],
        sheep_baseline=None if sheep_baseline is None else _mean_powers(sheep_baseline),
    )


def _mean_powers(path: str | os.PathLike[str]) -> dict[str, float]:
    night = load_result(path)
    if night.species != "sheep" or night.animal is None:
        raise InputError("The baseline must be the saved result of another night of the same sheep.")
    return night.animal.mean_power
