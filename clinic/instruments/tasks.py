import time
from contextlib import suppress
from datetime import timedelta

from django.conf import settings
from django.utils import timezone

from clinic.accounts.roles import Agent
from clinic.celery import app
from clinic.visits.actions import rescore_response
from clinic.visits.actions.steps import REVISED, outdated_by_revision
from clinic.visits.models import Response
from questionnaires.catalog import get_instrument
from questionnaires.models import Definition

BATCH = 10
# A response that was being scored as the revision went in may be stored just after the last batch.
STRAGGLERS = timedelta(minutes=1)


@app.task
def sweep() -> None:
    rescore(until=time.time() + settings.SWEEP_SECONDS)


@app.task
def rescore(until: float) -> None:
    """Bring a few patients up to the latest revision, and go to the back of the queue."""
    for definition in Definition.objects.filter(rescoring_is_owed=True):
        batch = outdated_by_revision(get_instrument(definition.instrument_id)).select_related(
            "response__visit"
        )[:BATCH]
        for score in {each.response.patient_id: each for each in batch}.values():
            with suppress(Response.DoesNotExist):  # Voided meanwhile.
                rescore_response(Agent.WORKER, score.response, why=REVISED)
        if batch:
            if time.time() < until:
                rescore.delay(until)
            return
        if definition.added_at < timezone.now() - STRAGGLERS:
            Definition.objects.filter(pk=definition.pk).update(rescoring_is_owed=False)
