import time

from django.conf import settings
from django.utils.translation import gettext_noop

from clinic.celery import app
from clinic.conversions.rescoring import outdated_scores
from clinic.visits.rescoring import is_settled, rescore_batch
from questionnaires.models import InstalledTable


@app.task
def sweep() -> None:
    rescore(until=time.time() + settings.SWEEP_SECONDS)


@app.task
def rescore(until: float) -> None:
    """Rescore a batch and go to the back of the queue. What is left is always worked out from the scores."""
    for table in InstalledTable.objects.filter(rescoring_is_owed=True):
        if rescore_batch(outdated_scores(table), gettext_noop("The conversion table was changed.")):
            if time.time() < until:
                rescore.delay(until)
            return
        if is_settled(table.installed_at):
            InstalledTable.objects.filter(pk=table.pk).update(rescoring_is_owed=False)
