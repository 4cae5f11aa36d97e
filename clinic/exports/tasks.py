from django.utils import translation

from clinic.celery import app
from clinic.exports import actions
from clinic.exports.models import KEPT_FOR, Export
from clinic.jobs import LONGEST_JOB_SECONDS


@app.task(time_limit=LONGEST_JOB_SECONDS)
def run(export_id: int) -> None:
    """Running it again does no harm."""
    with Export.claimed(export_id) as job, translation.override("en"):
        if job:
            actions.carry_out(job)


@app.task
def sweep() -> None:
    Export.look_after(run.delay, KEPT_FOR)
