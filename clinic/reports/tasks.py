import logging
import tempfile
import time
from datetime import timedelta
from typing import Any

from celery.signals import worker_process_init
from django.conf import settings
from django.dispatch import receiver
from django.utils import timezone

from clinic.celery import app
from clinic.jobs import between_steps
from clinic.reports import actions, pdf
from clinic.reports.models import Report

logger = logging.getLogger(__name__)


@app.task
def build(report_id: int) -> None:
    """Work out a visit's change indices, then its PDF. Running it again does no harm."""
    report = actions.claim(report_id)
    if report is None:
        return
    try:
        actions.store_changes(report.visit)
        actions.store_pdf(report, pdf.render(report.visit))
    except Exception:
        actions.release(report)
        raise


@app.task
def sweep() -> None:
    catch_up(until=time.time() + settings.SWEEP_SECONDS)


@app.task
def catch_up(until: float) -> None:
    """Make one owed report and go to the back of the queue, so that no patient waits behind a backlog."""
    report_id = Report.objects.due().values_list("pk", flat=True).first()
    if report_id:
        build(report_id)
        if time.time() < until:
            catch_up.delay(until)


@worker_process_init.connect
def load_fonts_before_the_first_patient(**kwargs: Any) -> None:
    # WeasyPrint keeps its fonts in a temporary folder, and systems clear the usual one after some days.
    settings.SCRATCH_DIR.mkdir(exist_ok=True)
    tempfile.tempdir = str(settings.SCRATCH_DIR)
    pdf.warm_up()


@receiver(between_steps)
def keep_no_patient_waiting(**kwargs: Any) -> None:
    """The embedded worker does one thing at a time, and a long job would hold up today's reports."""
    if settings.REDIS_URL:
        return
    recent = Report.objects.due().filter(visit__date__gte=timezone.localdate() - timedelta(days=1))
    for report_id in recent.values_list("pk", flat=True)[: actions.MOST_QUEUED_AT_ONCE]:
        try:
            build(report_id)
        except Exception:
            logger.exception("Report %d failed.", report_id)
