"""What the user has typed and chosen on the Analyse page."""

import msgspec

from normative.analysis.request import Request, make_request
from normative.base.errors import InputError, quoted
from normative.base.settings import ArrayLayout, Edit, Settings
from normative.base.tables import number


def optional_number(text: str, name: str) -> float | None:
    value = number(text)
    if text.strip() and value is None:
        raise InputError(f"The {name} {quoted(text)} is not a number. Type digits only, such as 2.5.")
    return value


class Form(msgspec.Struct, frozen=True, kw_only=True):
    species: str = "child"
    age: str = ""
    gestation: str = ""
    sleep: str = ""
    """scoring, all, spans or auto."""
    spans: str = ""
    label: str = ""
    reference: str = ""
    dog_band: str = "9-16"
    epoch: str = ""
    coding: str = ""
    sfreq: str = ""
    unit: str = ""
    channel_names: str = ""
    electrodes: dict[str, str | None] = {}
    units: dict[str, str] = {}
    edits: list[Edit] = []

    def settings(self) -> Settings:
        """Enough to read and check the recording, whatever the age and the sleep."""
        names = (
            [name.strip() for name in self.channel_names.split(",")] if self.channel_names.strip() else None
        )
        return Settings(
            species=self.species,
            epoch_s=optional_number(self.epoch, "epoch length"),
            stage_coding=self.coding.strip() or None,
            electrodes=self.electrodes,
            units=self.units,
            layout=ArrayLayout(
                sfreq=optional_number(self.sfreq, "sampling rate"),
                unit=self.unit or None,
                channel_names=names,
            ),
            edits=self.edits,
        )

    def request(self) -> Request:
        child = self.species == "child"
        request = make_request(
            self.age if child else None,
            gestation=self.gestation.strip() or None,
            species=self.species,
            assume_sleep=self.sleep == "all",
            auto_stage=self.sleep == "auto",
            sleep=self.spans if self.sleep == "spans" else None,
            label=self.label,
            dog_band=self.dog_band if self.species == "dog" else None,
        )
        return msgspec.structs.replace(
            request, settings=msgspec.structs.replace(self.settings(), sleep=request.settings.sleep)
        )
