"""Changing or voiding a response. Nothing is deleted."""

from collections.abc import Mapping

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from clinic.accounts.access import Actor, require
from clinic.accounts.roles import Permission
from clinic.audit import actions as audit
from clinic.errors import Conflict
from clinic.visits.actions import steps
from clinic.visits.models import Answer, Correction, Response


@transaction.atomic
def correct_response(actor: Actor, response: Response, options: Mapping[int, str], *, why: str) -> Correction:
    """Give these items other options, or `SKIPPED`. The other items stay as they are."""
    response = _locked(actor, response)
    why = steps.checked_reason(why)
    steps.check_options(response.instrument, options)
    answers = {answer.item: answer for answer in response.counted_answers()}
    if not response.submitted_at:
        raise Conflict(_("These answers can be corrected once the questionnaire is finished."))
    if not options.keys() <= answers.keys():
        raise Conflict(_("Some of these questions no longer apply at this visit. Load the page again."))
    changes = [
        (item, answers[item].option, option)
        for item, option in sorted(options.items())
        if option != answers[item].option
    ]
    if not changes:
        raise ValidationError(_("No answer was changed."))

    for item, _old, option in changes:
        answer, like = answers[item], response.worded_like(answers[item])
        answer.option, answer.key, answer.wording_id = option, like.key, like.wording_id
    Answer.objects.bulk_update([answers[item] for item, *_options in changes], ["option", "key", "wording"])
    correction = response.corrections.create(changes=changes, made_by=str(actor), why=why)
    audit.record(actor, "response.corrected", response, changes=changes, why=why)
    steps.rescore(actor, response, why=why)
    steps.announce(response.visit)
    return correction


@transaction.atomic
def void_response(actor: Actor, response: Response, *, why: str, ask_again: bool = False) -> None:
    """Take a response out of every result. With `ask_again`, its visit reopens for the same questionnaire."""
    response = _locked(actor, response)
    response.voided_why = steps.checked_reason(why)
    response.voided_at, response.voided_by = timezone.now(), str(actor)
    response.save(update_fields=["voided_at", "voided_by", "voided_why"])
    response.scores.update(is_current=False)
    audit.record(actor, "response.voided", response, why=response.voided_why, ask_again=ask_again)

    visit = response.visit
    if not ask_again:
        visit.instruments = [each for each in visit.instruments if each != response.instrument_id]
    steps.update_progress(visit)
    steps.announce(visit)


def _locked(actor: Actor, response: Response) -> Response:
    require(actor, Permission.CORRECT_RECORDS, response.site_id)
    if fresh := response.visit.locked().responses.filter(pk=response.pk).first():
        return fresh
    raise Conflict(_("These answers have already been voided."))
