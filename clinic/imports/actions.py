"""The life of an uploaded file: checked, perhaps several times, then stored or discarded."""

import json
from collections.abc import Mapping
from typing import Any

from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from clinic.accounts.access import require
from clinic.accounts.models import Site, User
from clinic.accounts.roles import Permission
from clinic.audit import actions as audit
from clinic.errors import Conflict
from clinic.exchange.errors import TableError
from clinic.imports import progress
from clinic.imports.choices import Choices
from clinic.imports.findings import findings_of
from clinic.imports.importer import Importer
from clinic.imports.models import Import
from clinic.jobs import Job
from clinic.queueing import queue_task

PERCENT_FOR_READING = 20


@transaction.atomic
def upload(user: User, site: Site, file_name: str, content: bytes) -> Import:
    require(user, Permission.MANAGE_VISITS, site.pk)
    job = Import.objects.create(site=site, asked_by=user, file_name=file_name[:150], content=content)
    audit.record(user, "file.uploaded", job, size=len(content))
    _queue(job)
    return job


@transaction.atomic
def proceed(
    user: User, job: Import, choices: Mapping[str, str], columns: Mapping[str, str], *, store: bool
) -> None:
    """Only a file that was found sound with these very settings is stored. Any other is checked again."""
    require(user, Permission.MANAGE_VISITS, job.site_id)
    job = Import.objects.select_for_update().defer("content").get(pk=job.pk)
    if not job.has_ended or job.is_stored:
        raise Conflict(_("This file is being read, or has been imported already."))
    job.is_confirmed = (
        store and job.findings.get("is_sound", False) and (job.choices, job.columns) == (choices, columns)
    )
    job.choices, job.columns = choices, columns
    job.state, job.percent_done, job.attempts, job.due_at = Job.State.PENDING, 0, 0, timezone.now()
    job.findings_json = ""
    job.save()
    _queue(job)


@transaction.atomic
def discard(user: User, job: Import) -> None:
    require(user, Permission.MANAGE_VISITS, job.site_id)
    audit.record(user, "file.discarded", job)
    Import.objects.filter(pk=job.pk).delete()


def carry_out(job: Import) -> None:
    importer = Importer(job.asked_by, job.site, Choices(job.choices, job.columns))
    reading = PERCENT_FOR_READING / 100
    try:
        importer.read(bytes(job.content), lambda share: job.note_progress(reading * share))
    except PermissionDenied as error:
        importer.remarks.fault(TableError(_("the file has answers, or is for another site. %s") % error))
    if not (job.is_confirmed and importer.is_sound):
        importer.check(lambda share: job.note_progress(reading + (1 - reading) * share))
        _end(job, findings_of(importer), is_confirmed=False)
        return
    job.note_progress(reading)
    with progress.published(job, PERCENT_FOR_READING) as publish, transaction.atomic():
        # This locks the job, so it is stored once even if it outlasts its lease.
        if not job.update(percent_done=PERCENT_FOR_READING):
            return
        importer.store(publish)
        if importer.is_sound:
            _end(job, {"counts": importer.counts, "notices": importer.remarks.notices}, content=b"")
        else:
            _end(job, findings_of(importer) | {"was_refused": True}, is_confirmed=False)


def _end(job: Import, findings: dict[str, Any], **fields: Any) -> None:
    job.update(state=Job.State.READY, percent_done=100, findings_json=json.dumps(findings), **fields)


def _queue(job: Import) -> None:
    transaction.on_commit(lambda: queue_task("clinic.imports.tasks.run", [job.pk]))
