from datetime import date
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.formats import date_format
from django.utils.translation import gettext as _

from clinic.accounts.access import Actor, require
from clinic.accounts.models import Site
from clinic.accounts.roles import Permission
from clinic.audit import actions as audit
from clinic.patients.models import Patient
from clinic.patients.signals import announce_change
from clinic.text import ascii_digits

EARLIEST_BIRTH = date(1900, 1, 1)


@transaction.atomic
def register_patient(actor: Actor, *, site: Site, **fields: Any) -> Patient:
    require(actor, Permission.MANAGE_VISITS, site.pk)
    patient = Patient(site=site, **{"country": site.country, "language": site.language, **fields})
    _check_and_save(patient)
    audit.record(actor, "patient.registered", patient, **audit.snapshot(patient))
    return patient


@transaction.atomic
def update_patient(actor: Actor, patient: Patient, **fields: Any) -> Patient:
    require(actor, Permission.MANAGE_VISITS, patient.site_id)
    patient = patient.locked_unless_merged()
    if fields.get("site", patient.site) != patient.site:
        raise ValidationError({"site": _("A patient cannot move to another site.")})
    before = audit.assign(patient, fields)
    _check_and_save(patient)
    if changes := audit.changes_since(before, patient):
        audit.record(actor, "patient.updated", patient, **changes)
        announce_change(patient)
    return patient


@transaction.atomic
def set_discharged(actor: Actor, patient: Patient, *, discharged: bool) -> Patient:
    """End or resume follow-up. A discharged patient is never listed as overdue."""
    require(actor, Permission.MANAGE_VISITS, patient.site_id)
    patient = patient.locked_unless_merged()
    patient.discharged_on = patient.site.today() if discharged else None
    patient.save(update_fields=["discharged_on"])
    audit.record(actor, "patient.discharged" if discharged else "patient.followed_up_again", patient)
    return patient


def _check_and_save(patient: Patient) -> None:
    patient.record_number = ascii_digits(patient.record_number).strip()
    patient.clean_fields()
    # Locking the site makes the second of two simultaneous registrations see the first.
    Site.objects.select_for_update(no_key=True).get(pk=patient.site_id)
    faults = {"record_number": _record_number_fault(patient), "birth_date": birth_date_fault(patient)}
    if any(faults.values()):
        raise ValidationError({field: fault for field, fault in faults.items() if fault})
    patient.save()


def _record_number_fault(patient: Patient) -> str:
    others = patient.site.patients.exclude(pk=patient.pk)
    if holder := others.filter(record_number__iexact=patient.record_number).first():
        while holder.merged_into:
            holder = holder.merged_into
        return _("Record number %(number)s already belongs to %(name)s, born %(born)s.") % {
            "number": patient.record_number,
            "name": holder.name,
            "born": date_format(holder.birth_date),
        }
    return ""


def birth_date_fault(patient: Patient) -> str:
    if patient.birth_date > patient.site.today():
        return _("The birth date is in the future. Check the year.")
    if patient.birth_date < EARLIEST_BIRTH:
        return _("The birth date is before 1900. Check the year.")
    if patient.pk and patient.visits.filter(date__lt=patient.birth_date).exists():
        return _("The birth date is later than one of this patient’s visits.")
    return ""
