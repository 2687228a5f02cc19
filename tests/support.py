"""Writers for every format, made with other libraries or by the format's description, never by the product."""

import struct
import time
import zipfile
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path

import edfio
import mne
import numpy as np
import scipy.signal

import normative

INFANT = "sub-NORB00078_ses-2_task-EEG_eeg.edf"
STORED = Path(__file__).parent / "stored"
SIX = ("F3", "F4", "C3", "C4", "O1", "O2")
STUDY_AGES = np.linspace(5, 7, 16).round(2)
_EDF_FIELDS = {"label": (0, 16), "unit": (96, 8), "filters": (136, 80), "samples": (216, 8)}


@dataclass(frozen=True)
class Signals:
    names: list
    uv: np.ndarray
    sfreq: float = 200

    @property
    def time_s(self):
        return np.arange(self.uv.shape[1]) / self.sfreq

    def named(self, rename):
        return replace(self, names=[rename(name) for name in self.names])

    def only(self, *names):
        return replace(self, names=list(names), uv=self.uv[[self.names.index(name) for name in names]])

    def plus(self, name, uv):
        return replace(self, names=[*self.names, name], uv=np.vstack([self.uv, uv]))

    def with_samples(self, name, start_s, end_s, uv):
        changed = self.uv.copy()
        changed[self.names.index(name), round(start_s * self.sfreq) : round(end_s * self.sfreq)] = uv
        return replace(self, uv=changed)

    def at(self, sfreq):
        ratio = Fraction(sfreq / self.sfreq).limit_denominator(10_000)
        uv = scipy.signal.resample(self.uv, round(self.uv.shape[1] * ratio), axis=1)
        return replace(self, uv=uv, sfreq=sfreq)

    def raw(self):
        return mne.io.RawArray(
            self.uv * 1e-6, mne.create_info(self.names, self.sfreq, "eeg"), verbose="error"
        )

    def edf(self, path, *, unit="uV", scale=1.0, extra=(), record_s=None, bdf=False, **header):
        signal, file = (edfio.BdfSignal, edfio.Bdf) if bdf else (edfio.EdfSignal, edfio.Edf)
        scales = np.broadcast_to(scale, len(self.names))
        units = [unit] * len(self.names) if isinstance(unit, str) else unit
        signals = [
            signal(row * factor, self.sfreq, label=name, physical_dimension=own)
            for name, row, factor, own in zip(self.names, self.uv, scales, units, strict=True)
        ]
        file([*signals, *extra], data_record_duration=record_s, **header).write(path)
        return path

    def brainvision(self, path):
        import pybv

        events = [{"onset": 10, "description": 1}]
        pybv.write_brainvision(
            data=self.uv * 1e-6,
            sfreq=self.sfreq,
            ch_names=self.names,
            fname_base=path.stem,
            folder_out=path.parent,
            events=events,
        )
        return path

    def eeglab(self, path):
        import eeglabio.raw

        eeglabio.raw.export_set(str(path), self.uv * 1e-6, self.sfreq, self.names)
        return path

    def fif(self, path):
        self.raw().save(path, verbose="error")
        return path

    def persyst(self, path):
        np.round(self.uv.T / 0.05).astype("<i4").tofile(path.with_suffix(".dat"))
        lines = [
            *(
                "[FileInfo]",
                f"File=D:\\Archive\\{path.stem}.dat",
                "FileType=Interleaved",
                f"SamplingRate={self.sfreq}",
            ),
            *(
                "HeaderLength=0",
                "Calibration=0.05",
                f"WaveformCount={len(self.names)}",
                "DataType=7",
                "[ChannelMap]",
            ),
            *(f"{name}-Ref={number}" for number, name in enumerate(self.names, 1)),
            *(
                "[Patient]",
                "First=Ada",
                "BirthDate=someday",
                "TestDate=31/31/31",
                "TestTime=22:00:00",
                "[Comments]",
            ),
        ]
        path.write_text("\r\n".join(lines))
        return path

    def nihon_kohden(self, path):
        order = "FP1 FP2 F3 F4 C3 C4 P3 P4 O1 O2 F7 F8 T3 T4 T5 T6 FZ CZ PZ"
        head = bytearray(0x17FE + 0x27)
        head[:16] = head[0x81:0x91] = b"EEG-1100A V01.00"
        struct.pack_into("<BI", head, 0x91, 1, 0x400)
        struct.pack_into("<BI", head, 0x400 + 17, 1, 0x17FE)
        head[0x17FE] = 1
        struct.pack_into(
            "<HI", head, 0x17FE + 0x1A, int(self.sfreq), round(self.uv.shape[1] / self.sfreq * 10)
        )
        head[0x17FE + 0x26] = len(self.names)
        channels = b"".join(
            bytes([order.split().index(name.upper())]).ljust(10, b"\0") for name in self.names
        )
        samples = np.vstack([np.round(self.uv / (6400 / 65536)) + 0x8000, np.zeros(self.uv.shape[1])])
        path.write_bytes(bytes(head) + channels + samples.T.astype("<u2").tobytes())
        return path


WRITERS = {
    "edf": lambda signals, folder: signals.edf(folder / "a.edf"),
    "edf+": lambda signals, folder: signals.edf(
        folder / "a.edf", annotations=[edfio.EdfAnnotation(1, None, "x")]
    ),
    "bdf": lambda signals, folder: signals.edf(folder / "a.bdf", bdf=True),
    "brainvision": lambda signals, folder: signals.brainvision(folder / "a.vhdr"),
    "eeglab": lambda signals, folder: signals.eeglab(folder / "a.set"),
    "fif": lambda signals, folder: signals.fif(folder / "a_raw.fif"),
    "nihon kohden": lambda signals, folder: signals.nihon_kohden(folder / "a.eeg"),
    "persyst": lambda signals, folder: signals.persyst(folder / "a.lay"),
}


def to_far_mastoid(name):
    return f"{name}-M{1 if name[-1] in '2468' else 2}"


def patch(path, offset, width, content):
    data = bytearray(path.read_bytes())
    data[offset : offset + width] = content.ljust(width)
    path.write_bytes(data)
    return path


def patch_signals(path, field, content, channels=None):
    count, (start, width) = int(path.read_bytes()[252:256]), _EDF_FIELDS[field]
    for channel in range(count) if channels is None else channels:
        patch(path, 256 + start * count + width * channel, width, content)
    return path


def with_gap(path, after_record, gap_s):
    """Makes an EDF+C file with 1 s records, whose last signal is the annotations, into EDF+D."""
    data = bytearray(path.read_bytes())
    count, records = int(data[252:256]), int(data[236:244])
    size, width = (
        (len(data) - 256 * (count + 1)) // records,
        2 * int(data[256 + 216 * count + 8 * (count - 1) :][:8]),
    )
    data[192:197] = b"EDF+D"
    for record in range(after_record, records):
        end = 256 * (count + 1) + (record + 1) * size
        data[end - width : end] = f"+{record + gap_s}\x14\x14".encode().ljust(width, b"\0")
    path.write_bytes(data)
    return path


def zipped(path, files, folder="export/"):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for file in files:
            archive.write(file, folder + file.name)
    return path


def asleep(source, age="7y", **options):
    return normative.analyze(source, age, assume_sleep=True, **options)


def rate(result):
    return result.measures["rate"].value


def said(result):
    return " ".join(finding.message for finding in result.findings)


def has_no_percentile(result, *, but=()):
    return all(p.percentile is None and p.reason for name, p in result.measures.items() if name not in but)


def wait_until(condition, within_s=120, every_s=0.05):
    deadline = time.monotonic() + within_s
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(every_s)
    return found
