import time
from datetime import timedelta

from django.conf import settings
from django.utils import timezone
from django.utils.translation import gettext_noop

from clinic.accounts.roles import Agent
from clinic.celery import app
from clinic.conversions.rescoring import outdated_scores
from clinic.visits.actions import rescore_response
from questionnaires.models import InstalledTable

BATCH = 20
# A response that was being scored as the table went in may be stored just after the last batch.
STRAGGLERS = timedelta(minutes=1)


@app.task
def sweep() -> None:
    rescore(until=time.time() + settings.SWEEP_SECONDS)


@app.task
def rescore(until: float) -> None:
    """Rescore a batch and go to the back of the queue. What is left is always worked out from the scores."""
    for table in InstalledTable.objects.filter(rescoring_is_owed=True):
        batch = outdated_scores(table).select_related("response__visit__patient").order_by("-id")[:BATCH]
        for score in batch:
            rescore_response(
                Agent.WORKER, score.response, why=gettext_noop("The conversion table was changed.")
            )
        if batch:
            if time.time() < until:
                rescore.delay(until)
            return
        if table.installed_at < timezone.now() - STRAGGLERS:
            InstalledTable.objects.filter(pk=table.pk).update(rescoring_is_owed=False)
