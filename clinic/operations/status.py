"""What the status page shows."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from clinic.accounts.models import Site, User
from clinic.celery import app
from clinic.exports.models import Export
from clinic.imports.models import Import
from clinic.jobs import Job
from clinic.operations.models import BACKUP, SCHEDULER, WORKER, Sign
from clinic.planning.models import Invitation
from clinic.reports.models import Report
from clinic.research.actions import GAVE_UP
from clinic.research.models import Analysis

LONGEST_SILENCE = timedelta(seconds=90)
OLDEST_BACKUP = timedelta(hours=30)
FORGOTTEN_AFTER = timedelta(days=1)


@dataclass(frozen=True)
class Check:
    label: str
    at: datetime | None
    is_well: bool
    advice: str


def checks() -> list[Check]:
    signs, now = dict(Sign.objects.values_list("name", "at")), timezone.now()

    def check(label: str, name: str, longest: timedelta, advice: str) -> Check:
        return Check(label, signs.get(name), name in signs and now - signs[name] < longest, advice)

    workers = sorted(
        name for name, at in signs.items() if name.startswith(WORKER) and now - at < FORGOTTEN_AFTER
    )
    silent = _("Answers are still saved, but reports wait. Check that it is running.")
    return [
        *(
            check(name.replace(WORKER, _("Worker"), 1), name, LONGEST_SILENCE, silent)
            for name in workers or [WORKER]
        ),
        check(
            _("Scheduler"),
            SCHEDULER,
            LONGEST_SILENCE,
            _("Late work is not picked up, and no e-mail is sent. Check that it is running."),
        ),
        check(_("Last backup"), BACKUP, OLDEST_BACKUP, _("Make one with: spinepro backup FILE")),
    ]


def queue_depth() -> int | None:
    """None if the broker cannot be reached."""
    try:
        with app.connection_for_write() as broker:
            broker.ensure_connection(max_retries=0)
            queue: Any = app.amqp.queues[app.conf.task_default_queue](broker.default_channel)
            return int(queue.queue_declare().message_count)
    except Exception:  # Each transport has errors of its own.
        return None


def owed_work() -> dict[str, int]:
    """Of all sites, since they share the workers."""
    return {
        _("Reports"): Report.objects.filter(state__in=[Report.State.PENDING, Report.State.RUNNING]).count(),
        _("E-mails"): Invitation.objects.due().count(),
        _("Analyses, imports and exports"): sum(
            kind.objects.filter(state__in=Job.UNENDED).count() for kind in (Analysis, Import, Export)
        ),
    }


def failed_jobs(admin: User) -> dict[str, QuerySet[Any]]:
    """Those of the admin's sites that crashed, and can be tried again."""
    sites, failed = admin.own_sites, Job.State.FAILED
    elsewhere = Site.objects.exclude(pk__in=[site.pk for site in sites])
    crashed = Analysis.objects.visible_to(admin).filter(
        state=failed, result_json__contains=GAVE_UP.template[:30]
    )
    return {
        "analysis": crashed.exclude(instrument_id=""),
        "import": Import.objects.filter(state=failed, site__in=sites).defer("content"),
        "export": Export.objects.filter(state=failed).exclude(sites__in=elsewhere),
    }
