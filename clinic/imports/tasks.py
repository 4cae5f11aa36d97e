from django.utils import translation

from clinic.celery import app
from clinic.imports import actions
from clinic.imports.models import KEPT_FOR, Import
from clinic.jobs import LONGEST_JOB_SECONDS


@app.task(time_limit=LONGEST_JOB_SECONDS)
def run(import_id: int) -> None:
    """Running it again does no harm."""
    with Import.claimed(import_id) as job:
        if job:
            with translation.override(job.asked_by.page_language):
                actions.carry_out(job)


@app.task
def sweep() -> None:
    Import.look_after(run.delay, KEPT_FOR)
