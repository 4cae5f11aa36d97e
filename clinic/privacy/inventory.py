"""Finds all that is stored about one patient, by way of inventory.toml."""

import tomllib
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

from django.apps import apps
from django.db.models import Q, QuerySet

from clinic.audit.models import AuditEvent
from clinic.patients.models import Patient


@cache
def tables() -> dict[str, dict[str, str]]:
    return tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))


def fields(label: str, kind: str) -> list[str]:
    return tables()[label].get(kind, "").split()


def record_ids(patient: Patient) -> list[int]:
    """Theirs, and those of every duplicate that has been merged into it."""
    return [patient.pk, *(pk for duplicate in patient.duplicates.all() for pk in record_ids(duplicate))]


def rows_about(patient: Patient) -> Iterator[tuple[str, QuerySet[Any]]]:
    """By id, so that a row is still found once what leads from it to the patient has gone."""
    ids = record_ids(patient)
    for label, table in tables().items():
        if lookup := table.get("patient"):
            rows = apps.get_model(label)._base_manager
            yield (
                label,
                rows.filter(pk__in=set(rows.filter(**{f"{lookup}__in": ids}).values_list("pk", flat=True))),
            )


def trail_of(patient: Patient) -> QuerySet[AuditEvent]:
    """With what was done to their visits while a merge, since undone, had those under another record."""
    ids = record_ids(patient)
    undone = AuditEvent.objects.filter(patient_id__in=ids, action="patient.unmerged").values_list(
        "details", flat=True
    )
    theirs = Q(patient_id__in=ids)
    if others := {details.get("kept") for details in undone} - {None, *ids}:
        for label, rows in rows_about(patient):
            if label in {"visits.visit", "visits.response", "tablet.sitting"}:
                theirs |= Q(
                    patient_id__in=others, target_type=label, target_id__in=[str(row.pk) for row in rows]
                )
    return AuditEvent.objects.filter(theirs)
