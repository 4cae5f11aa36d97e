"""One patient who was registered twice."""

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from clinic.accounts.access import Actor, require
from clinic.accounts.roles import Permission
from clinic.audit import actions as audit
from clinic.errors import Conflict
from clinic.patients.models import Patient
from clinic.patients.signals import announce_change
from clinic.visits.actions import steps
from clinic.visits.models import Merge


@transaction.atomic
def merge_patients(actor: Actor, *, kept: Patient, duplicate: Patient, why: str) -> Merge:
    """Move the duplicate's visits to the patient who is kept. The duplicate stays stored, out of sight."""
    require(actor, Permission.CORRECT_RECORDS, kept.site_id)
    why = steps.checked_reason(why)
    if kept == duplicate or kept.site_id != duplicate.site_id:
        raise ValidationError(_("Choose two different patients of the same site."))
    kept, duplicate = _locked_together(kept, duplicate)
    if kept.merged_into_id or duplicate.merged_into_id:
        raise Conflict(_("One of these records has already been merged into another."))
    if duplicate.visits.filter(date__lt=kept.birth_date).exists():
        raise Conflict(
            _("A visit would be before the patient’s birth. Check the birth date of the record to keep.")
        )

    visit_ids = list(duplicate.visits.values_list("pk", flat=True))
    duplicate.visits.update(patient=kept)
    duplicate.merged_into = kept
    merge = Merge.objects.create(
        kept=kept, duplicate=duplicate, visit_ids=visit_ids, made_by=str(actor), why=why
    )
    _settle(actor, "patient.merged", merge, why)
    return merge


@transaction.atomic
def undo_merge(actor: Actor, merge: Merge, *, why: str) -> Patient:
    """Bring the duplicate back, with the visits that it had. Visits made since stay where they are."""
    require(actor, Permission.CORRECT_RECORDS, merge.kept.site_id)
    why = steps.checked_reason(why)
    merge.kept, merge.duplicate = _locked_together(merge.kept, merge.duplicate)
    if merge.kept.merged_into_id:
        raise Conflict(_("The record that was kept has been merged since. Undo that merge first."))
    if not Merge.objects.filter(pk=merge.pk).delete()[0]:
        raise Conflict(_("This merge has already been undone."))
    merge.kept.visits.filter(pk__in=merge.visit_ids).update(patient=merge.duplicate)
    merge.duplicate.merged_into = None
    _settle(actor, "patient.unmerged", merge, why)
    return merge.duplicate


def _locked_together(one: Patient, other: Patient) -> tuple[Patient, Patient]:
    # Always in the same order, so that two merges cannot wait for each other.
    locked = {patient.pk: patient.locked() for patient in sorted([one, other], key=lambda each: each.pk)}
    return locked[one.pk], locked[other.pk]


def _settle(actor: Actor, action: str, merge: Merge, why: str) -> None:
    details = {"kept": merge.kept_id, "duplicate": merge.duplicate_id, "visits": merge.visit_ids, "why": why}
    for patient in (merge.duplicate, merge.kept):
        patient.save()
        audit.record(actor, action, patient, **details)
        announce_change(patient)
