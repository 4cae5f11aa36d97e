import time

from django.conf import settings

from clinic.celery import app
from clinic.visits.actions.steps import REVISED, outdated_by_revision
from clinic.visits.rescoring import is_settled, rescore_batch
from questionnaires.catalog import get_instrument
from questionnaires.models import Definition


@app.task
def sweep() -> None:
    rescore(until=time.time() + settings.SWEEP_SECONDS)


@app.task
def rescore(until: float) -> None:
    """Bring a few patients up to the latest revision, and go to the back of the queue."""
    for definition in Definition.objects.filter(rescoring_is_owed=True):
        if rescore_batch(outdated_by_revision(get_instrument(definition.instrument_id)), REVISED):
            if time.time() < until:
                rescore.delay(until)
            return
        if is_settled(definition.added_at):
            Definition.objects.filter(pk=definition.pk).update(rescoring_is_owed=False)
