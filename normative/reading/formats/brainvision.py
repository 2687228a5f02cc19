"""BrainVision: a .vhdr header, .vmrk markers and .eeg samples."""

from dataclasses import replace
from pathlib import Path

import mne

from normative.base.errors import InputError, warning
from normative.base.tables import number
from normative.reading.bundle import Bundle
from normative.reading.formats.ini import entries, read_sections
from normative.reading.formats.raw import from_raw, reading, stage
from normative.reading.recording import Channel, Recording, check_extent

_NAME = "BrainVision"


def read_brainvision(bundle: Bundle, scratch: Path) -> Recording:
    sections = read_sections(bundle.main)
    common, described = entries(sections["common infos"]), entries(sections["channel infos"])
    count = int(number(common.get("numberofchannels", "")) or 0)
    check_extent(count, 0)
    if count < 1 or "datafile" not in common or any(f"ch{n + 1}" not in described for n in range(count)):
        raise InputError("The .vhdr header does not describe its data file and channels. Export it again.")
    data = bundle.named_by_header(common["datafile"], what="data file")
    if data is None:
        raise InputError("The data file that the .vhdr header names is missing. Give the .eeg file with it.")
    markers = (
        bundle.named_by_header(common["markerfile"], what="marker file") if common.get("markerfile") else None
    )

    # MNE gets plain names and one unit, so that repeated labels and odd units reach our own rules.
    fields = [[*described[f"ch{n + 1}"].split(","), "", "", ""] for n in range(count)]
    common |= {"codepage": "UTF-8", "datafile": "data.eeg", "markerfile": "data.vmrk"}
    header = [
        "Brain Vision Data Exchange Header File Version 1.0",
        *("[Common Infos]", *(f"{key}={value}" for key, value in common.items())),
        *("[Binary Infos]", *sections["binary infos"], "[ASCII Infos]", *sections["ascii infos"]),
        *("[Channel Infos]", *(f"Ch{n}=c{n},,{field[2] or 1},µV" for n, field in enumerate(fields, 1))),
    ]
    marks = [
        "Brain Vision Data Exchange Marker File, Version 1.0",
        *("[Common Infos]", "Codepage=UTF-8", "[Marker Infos]"),
        *(read_sections(markers)["marker infos"] if markers else []),
    ]
    folder = stage(scratch, {"data.vhdr": "\n".join(header), "data.vmrk": "\n".join(marks), "data.eeg": data})
    with reading(_NAME):
        raw = mne.io.read_raw_brainvision(folder / "data.vhdr", eog=(), verbose="error")
    findings = []
    if raw.n_times < (number(common.get("datapoints", "")) or 0):
        if common.get("dataorientation", "").upper() == "VECTORIZED":
            raise InputError("The header claims more samples than the .eeg file holds. Copy the file again.")
        findings.append(warning("The .eeg file is cut short. The samples that it holds were used."))
    if common.get("markerfile") and markers is None:
        findings.append(warning("The .vmrk marker file is missing, so pauses in the recording are unknown."))
    recording = from_raw(raw, _NAME, unit="µV", files=[bundle.main, data])
    # The format defines a blank unit as µV.
    channels = [Channel(f[0].replace("\\1", ","), f[3] or "µV", float(raw.info["sfreq"])) for f in fields]
    return replace(recording, channels=channels, findings=findings)
