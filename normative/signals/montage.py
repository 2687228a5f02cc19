"""Which channels are analysed, under which names, and in what montage."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import msgspec

from normative.base.arrays import Array
from normative.base.electrodes import FULL_MONTAGE, TEN_TWENTY, UNNAMED
from normative.base.errors import Finding, InputError, info, listed, quoted, warning
from normative.base.settings import Settings
from normative.reading.recording import FASTEST_HZ, SLOWEST_HZ, Channel, Recording
from normative.reading.units import is_other_quantity, resolve_units
from normative.signals import labels
from normative.signals.ears import against_ear
from normative.signals.labels import Derivation


class Lead(msgspec.Struct, frozen=True):
    """One analysed channel."""

    index: int
    name: str
    unit: str
    minus: int | None = None
    """A channel of the same rate and unit that is subtracted from it."""


def read_leads(recording: Recording, leads: Sequence[Lead], start: int, stop: int) -> Array:
    """Leads of one sampling rate, each in its channel's own unit."""
    signals = recording.read([lead.index for lead in leads], start, stop)
    for signal, lead in zip(signals, leads, strict=True):
        if lead.minus is not None:
            signal -= recording.read([lead.minus], start, stop)[0]
    return signals


@dataclass(frozen=True)
class Montage:
    """`kind` is average, mastoid, mixed, bipolar or referential (against one electrode, as recorded)."""

    leads: list[Lead]
    kind: str
    averaged: bool
    findings: list[Finding]


@dataclass(frozen=True)
class Wiring:
    """What the labels say about how the analysed channels were recorded."""

    known: int
    """How many of the protocol's electrodes there are."""
    derivations: list[Derivation]
    bipolar: bool
    unmapped_labels: list[str]
    """Of every channel that the user did not map, analysed or not."""

    @property
    def against(self) -> set[str]:
        return {derivation.against for derivation in self.derivations}


@dataclass(frozen=True, kw_only=True)
class MontageRules:
    """What a protocol decides about electrodes and their reference."""

    electrodes: tuple[str, ...]
    read_label: Callable[[str], Derivation | None]
    reference: Callable[[Wiring], tuple[str, bool]]
    """The kind of the montage, and whether the mean of the channels is subtracted."""
    ten_twenty: bool = False
    """Labels follow clinical custom: channels may form chains, and one that names nothing is not EEG."""
    to_ears: Mapping[str, str] = field(default_factory=dict)
    """If given, only these electrodes are analysed, each against its ear."""


def choose_montage(recording: Recording, rules: MontageRules, settings: Settings) -> Montage:
    channels = recording.channels
    chosen_by_user = _by_index(channels, settings.electrodes)
    derivations = _derivations(channels, rules, chosen_by_user)
    if rules.to_ears:
        return _against_ears(recording, rules.to_ears, derivations, settings)
    bipolar = rules.ten_twenty and _is_bipolar(derivations)
    candidates = _candidates(channels, rules, derivations, chosen_by_user, bipolar=bipolar)
    picked, findings = _one_channel_each(channels, candidates, derivations, chosen_by_user)
    picked, too_slow = _at_usable_rates(channels, picked)
    units, unit_findings = _units(recording, list(picked.values()), settings)
    order = {name: place for place, name in enumerate(rules.electrodes)}
    leads = [Lead(i, name, units[i]) for name, i in picked.items()]
    leads.sort(key=lambda lead: order.get(lead.name, len(order)))
    unmapped = [channel.label for index, channel in enumerate(channels) if index not in chosen_by_user]
    wiring = Wiring(
        known=sum(lead.name in rules.electrodes for lead in leads),
        derivations=[derivations[lead.index] for lead in leads if lead.index in derivations],
        bipolar=bipolar,
        unmapped_labels=unmapped,
    )
    kind, averaged = rules.reference(wiring)
    if rules.ten_twenty and leads and not wiring.derivations:
        findings.append(warning(f"{UNNAMED[0].upper()}{UNNAMED[1:]}."))
    findings += [*too_slow, *unit_findings, *_mapping_findings(channels, leads, chosen_by_user)]
    return Montage(leads, kind, averaged, findings)


def _units(
    recording: Recording, indices: list[int], settings: Settings
) -> tuple[dict[int, str], list[Finding]]:
    stated = dict.fromkeys(indices, settings.layout.unit) if settings.layout.unit else {}
    return resolve_units(recording, indices, stated | _by_index(recording.channels, settings.units))


def _against_ears(
    recording: Recording,
    to_ears: Mapping[str, str],
    derivations: Mapping[int, Derivation],
    settings: Settings,
) -> Montage:
    channels, mapped = recording.channels, _by_index(recording.channels, settings.electrodes)
    usable = {
        i: own for i, own in derivations.items() if SLOWEST_HZ - 0.01 <= channels[i].sfreq <= FASTEST_HZ
    }
    ears = {
        i: own
        for i, channel in enumerate(channels)
        if i not in mapped and (own := derivation_of(channel, labels.parse_ear))
    }
    pairs = {
        site: pair
        for site, ear in to_ears.items()
        if (pair := against_ear(recording, site, ear, usable, ears))
    }
    units, findings = _units(recording, [index for index, _ in pairs.values()], settings)
    leads = [Lead(index, site, units[index], minus) for site, (index, minus) in pairs.items()]
    formed = [f"{channels[a].label} minus {channels[b].label}" for a, b in pairs.values() if b is not None]
    return Montage(
        leads, "mastoid", False, [*findings, *([info(f"Formed: {listed(formed)}.")] if formed else [])]
    )


def _by_index(channels: Sequence[Channel], by_label: Mapping[str, str | None]) -> dict[int, str]:
    indices = {channel.label: index for index, channel in enumerate(channels)}
    for label in by_label:
        if label not in indices:
            raise InputError(
                f"No channel is labelled {quoted(label)}. The labels are: {listed(list(indices))}."
            )
    return {indices[label]: value or "" for label, value in by_label.items()}


def derivation_of(
    channel: Channel, read_label: Callable[[str], Derivation | None] = labels.parse_label
) -> Derivation | None:
    """By its label, and by the header's field for the reference where the label names none."""
    found = read_label(channel.label)
    if found is None or not channel.reference or found.against or found.common:
        return found
    both = read_label(f"{found.site}-{channel.reference}")
    return replace(both, renamed=found.renamed) if both else replace(found, common=channel.reference.upper())


def _derivations(
    channels: Sequence[Channel], rules: MontageRules, chosen_by_user: Mapping[int, str]
) -> dict[int, Derivation]:
    found = {}
    numbered = labels.is_numbered_cap([channel.label for channel in channels])
    for index, channel in enumerate(channels):
        derivation = (
            None if numbered or is_other_quantity(channel.unit) else derivation_of(channel, rules.read_label)
        )
        if name := chosen_by_user.get(index):
            given = rules.read_label(name)
            if given is None or given.site not in rules.electrodes:
                raise InputError(
                    f"Unknown electrode {quoted(name)}. Choose one of: {listed(rules.electrodes)}."
                )
            # Renaming a channel does not change what it was recorded against.
            derivation = Derivation(given.site, given.against or (derivation.against if derivation else ""))
        if derivation and name != "":
            found[index] = derivation
    return found


def _is_bipolar(derivations: Mapping[int, Derivation]) -> bool:
    """True if the scalp-to-scalp channels are chains, not a common reference, and outnumber the rest."""
    chains = [d for d in derivations.values() if d.to_scalp]
    others = {d.site for d in derivations.values() if not d.to_scalp and d.site in TEN_TWENTY}
    common_reference = len({d.against for d in chains}) == 1 and len(chains) > 2
    return len(others) < min(len(chains), FULL_MONTAGE) and not common_reference


def _candidates(
    channels: Sequence[Channel],
    rules: MontageRules,
    derivations: Mapping[int, Derivation],
    chosen_by_user: Mapping[int, str],
    *,
    bipolar: bool,
) -> dict[int, str]:
    """Each usable channel's name: the protocol's electrodes if there are any, else whatever is EEG."""
    if bipolar:
        return {index: f"{d.site}-{d.against}" for index, d in derivations.items() if d.to_scalp}
    chains = rules.ten_twenty and len({d.against for d in derivations.values() if d.to_scalp}) > 1
    sites = {index: d.site for index, d in derivations.items() if not (chains and d.to_scalp)}
    standard = {index: site for index, site in sites.items() if site in rules.electrodes}
    unnamed = {
        index: channel.label
        for index, channel in enumerate(channels)
        if index not in chosen_by_user
        and not is_other_quantity(channel.unit)
        and (labels.is_unnamed_eeg(channel.label) or not rules.ten_twenty)
        and not labels.is_other_signal(channel.label)
    }
    return standard or sites or unnamed


def _one_channel_each(
    channels: Sequence[Channel],
    candidates: Mapping[int, str],
    derivations: Mapping[int, Derivation],
    chosen_by_user: Mapping[int, str],
) -> tuple[dict[str, int], list[Finding]]:
    def family(index: int) -> str:
        derivation = derivations.get(index, Derivation(""))
        return "ear" if derivation.to_ear else derivation.against

    reach = Counter(kind for kind, _ in {(family(index), name) for index, name in candidates.items()})
    full_cap = len(set(candidates.values())) >= FULL_MONTAGE

    def rank(index: int) -> tuple[object, ...]:
        # A full cap needs one reference for all; a sleep study is read against the mastoids.
        renamed = index in derivations and derivations[index].renamed
        return (
            index not in chosen_by_user,
            -reach[family(index)],
            (family(index) == "ear") == full_cap,
            renamed,
        )

    picked: dict[str, int] = {}
    choices = []
    for name in dict.fromkeys(candidates.values()):
        best, *others = sorted((index for index in candidates if candidates[index] == name), key=rank)
        picked[name] = best
        if others:
            choices.append(
                f"{channels[best].label} over {listed([channels[index].label for index in others])}"
            )
    note = f"Several channels name the same electrode. Chosen: {'; '.join(choices)}. Change the mapping if needed."
    return picked, [warning(note)] if choices else []


def _at_usable_rates(
    channels: Sequence[Channel], picked: dict[str, int]
) -> tuple[dict[str, int], list[Finding]]:
    usable = {name: i for name, i in picked.items() if SLOWEST_HZ - 0.01 <= channels[i].sfreq <= FASTEST_HZ}
    if picked and not usable:
        raise InputError(
            f"The EEG is sampled at {max(channels[index].sfreq for index in picked.values()):g} Hz. Spindle "
            f"detection needs {SLOWEST_HZ} to {FASTEST_HZ} Hz. Export it again at the amplifier's own rate."
        )
    slow = [name for name in picked if name not in usable]
    return usable, [
        warning(f"Left out for a sampling rate under {SLOWEST_HZ} Hz: {listed(slow)}.")
    ] if slow else []


def _mapping_findings(
    channels: Sequence[Channel], leads: Sequence[Lead], chosen_by_user: Mapping[int, str]
) -> list[Finding]:
    used = {lead.index for lead in leads}
    renamed = [
        f"{channels[lead.index].label} as {lead.name}" for lead in leads if lead.index in chosen_by_user
    ]
    read_as = [
        f"{channels[lead.index].label} as {lead.name}"
        for lead in leads
        if lead.index not in chosen_by_user and channels[lead.index].label.lower() != lead.name.lower()
    ]
    unused = [channel.label for index, channel in enumerate(channels) if index not in used]
    lists = {
        "Mapped by you": renamed,
        "Labels read": read_as,
        "Left out of the analysis and of any average reference": unused,
    }
    return [info(f"{title}: {listed(names)}.") for title, names in lists.items() if names]
