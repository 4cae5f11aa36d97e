"""The names that SpinePRO's resources and codes go by. None is a LOINC or SNOMED code."""

from dataclasses import dataclass
from typing import Any

from questionnaires.models import Wording
from scoring import Instrument

Resource = dict[str, Any]

CORE = "http://hl7.org/fhir/StructureDefinition/"
TERMINOLOGY = "http://terminology.hl7.org/CodeSystem/"
WEIGHTS = [f"{CORE}itemWeight", f"{CORE}ordinalValue"]


@dataclass(frozen=True)
class Addresses:
    api: str
    """Of this installation's REST API, with a closing slash."""

    def of(self, kind: str, name: object) -> str:
        return f"{self.api}fhir/{kind}/{name}"

    def coding(self, system: str, code: str, display: str = "") -> Resource:
        return {"system": self.of("CodeSystem", system), "code": code} | (
            {"display": display} if display else {}
        )

    def concept(self, system: str, code: str, text: str) -> Resource:
        return {"coding": [self.coding(system, code)], "text": text}

    def record_numbers(self, site_id: int) -> str:
        return self.of("sid", f"record-number-{site_id}")


def version_of(instrument: Instrument, key: str, wording: Wording | None) -> str:
    """The definition's revision, the scoring key and, if there is one, the wording: `1.standard.en.2`."""
    worded = f".{wording.language_id}.{wording.version}" if wording else ""
    return f"{instrument.revision}.{key}{worded}"


def parts_of_version(instrument: Instrument, version: str) -> tuple[str, Wording | None] | None:
    """The key, and the wording that this installation has under that version."""
    for wording in Wording.objects.filter(subject=instrument.id):
        if version.partition(".")[2] == version_of(instrument, wording.key, wording).partition(".")[2]:
            return wording.key, wording
    keys = [key.id for key in instrument.keys if f"{version.partition('.')[2]}.".startswith(f"{key.id}.")]
    return (max(keys, key=len), None) if keys else None


def reference(kind: str, name: object) -> Resource:
    return {"reference": f"{kind}/{name}"}
