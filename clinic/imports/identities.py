"""Which patient a record is about. The record number decides, and the birth date and name must agree."""

from collections.abc import Sequence

from django.utils.formats import date_format
from django.utils.translation import gettext as _

from clinic.accounts.models import Site
from clinic.exchange.errors import TableError
from clinic.imports.records import PatientRecord, Remarks
from clinic.imports.targets import FIELDS
from clinic.patients.actions import birth_date_fault
from clinic.patients.models import Patient
from clinic.text import fold

NEEDED = ["given_name", "family_name", "birth_date"]


class Register:
    def __init__(self, site: Site, remarks: Remarks) -> None:
        self.site, self.remarks = site, remarks
        stored = site.patients.order_by().values_list("pk", "record_number", "birth_date")
        self.ids = {number.lower(): pk for pk, number, _born in stored}
        self._without_zeros = {(number.lstrip("0").lower(), born): number for _pk, number, born in stored}
        self._met: dict[int, int] = {}

    def patients_for(self, records: Sequence[PatientRecord]) -> list[tuple[PatientRecord, Patient]]:
        """Stored patients, or unsaved ones. A record with a fault is left out."""
        ids = [self.ids.get(record.facts["record_number"].lower()) for record in records]
        stored, found = Patient.objects.in_bulk(list(filter(None, ids))), []
        for record, pk in zip(records, ids, strict=True):
            try:
                found.append((record, self._known(record, stored[pk]) if pk else self._new(record)))
            except TableError as error:
                self.remarks.fault(error)
        return found

    def _known(self, record: PatientRecord, patient: Patient) -> Patient:
        facts = _as_fields(record)
        differing = {
            name for name, value in facts.items() if fold(str(getattr(patient, name))) != fold(str(value))
        }
        names = {"given_name", "family_name"}
        if (
            "birth_date" in differing
            or names <= differing
            or ("birth_date" not in facts and names & differing)
        ):
            cause = _("record number %(number)s belongs to %(name)s, born %(born)s. This row differs.")
            values = {
                "number": patient.record_number,
                "name": patient.name,
                "born": date_format(patient.birth_date),
            }
            raise TableError(cause % values, record.row)
        while patient.merged_into:
            patient = patient.merged_into
        if self._met.setdefault(patient.pk, record.row) != record.row:
            cause = _(
                "this record and that of row %d have been merged here. Give both the same record number."
            )
            raise TableError(cause % self._met[patient.pk], record.row)
        if facts.get("research_consent") == Patient.Consent.REFUSED != patient.research_consent:
            self.remarks.notice(
                _("The file has a refusal of research use that is not recorded here. Record it."), record.row
            )
        elif differing:
            self.remarks.notice(
                _("A known patient keeps their details, though the file’s differ."), record.row
            )
        return patient

    def _new(self, record: PatientRecord) -> Patient:
        number = record.facts["record_number"]
        if lacking := [str(FIELDS[name].label).lower() for name in NEEDED if name not in record.facts]:
            cause = _(
                "no patient has record number %(number)s. To register them, the file needs: %(lacking)s."
            )
            raise TableError(cause % {"number": number, "lacking": ", ".join(lacking)}, record.row)
        usual = {"country": record.country or self.site.country, "language_id": self.site.language_id}
        patient = Patient(site=self.site, **usual | _as_fields(record))
        patient.search_text = patient.own_search_text
        if fault := birth_date_fault(patient):
            raise TableError(f"{date_format(patient.birth_date)}: {fault}", record.row)
        if twin := self._without_zeros.get((number.lstrip("0").lower(), patient.birth_date)):
            cause = _("record number %(twin)s has the same birth date as %(number)s. Were zeros dropped?")
            raise TableError(cause % {"twin": twin, "number": number}, record.row)
        return patient


def _as_fields(record: PatientRecord) -> dict[str, object]:
    renamed = {"patient_country": "country", "language": "language_id"}
    return {renamed.get(name, name): value for name, value in record.facts.items()}
