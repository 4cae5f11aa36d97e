"""Rescoring in the background, after a table, a definition or a calibration has changed."""

from contextlib import suppress
from datetime import datetime, timedelta

from django.utils import timezone

from clinic.accounts.roles import Agent
from clinic.patients.signals import announced_once
from clinic.visits.actions import rescore_response
from clinic.visits.models import Response, ScoreQuerySet

SCORES_AT_ONCE = 20
# A response that was being scored as the change went in may be stored just after the last batch.
STRAGGLERS = timedelta(minutes=1)


def rescore_batch(outdated: ScoreQuerySet, why: str) -> bool:
    """Rescore a few patients, each as a whole so that their results agree. Say whether there were any."""
    patients = set(
        outdated.order_by("-id").values_list("response__visit__patient", flat=True)[:SCORES_AT_ONCE]
    )
    for patient_id in patients:
        with announced_once():
            for score in outdated.filter(response__visit__patient=patient_id).select_related(
                "response__visit"
            ):
                with suppress(Response.DoesNotExist):  # Voided meanwhile.
                    rescore_response(Agent.WORKER, score.response, why=why)
    return bool(patients)


def is_settled(changed_at: datetime) -> bool:
    return changed_at < timezone.now() - STRAGGLERS
