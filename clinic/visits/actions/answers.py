"""Answers as a tablet sends them: one tap at a time, perhaps twice, perhaps late and out of order."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import groupby
from operator import attrgetter

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from clinic.accounts.access import Actor, require
from clinic.accounts.roles import Permission
from clinic.audit import actions as audit
from clinic.errors import Conflict
from clinic.visits.actions import steps
from clinic.visits.models import Answer, Response, Visit
from questionnaires.catalog import get_instrument
from questionnaires.models import Wording
from scoring import ScoringError


@dataclass(frozen=True)
class Tap:
    instrument: str
    item: int
    option: str
    wording: int
    sequence: int


@transaction.atomic
def save_taps(
    actor: Actor,
    visit: Visit,
    taps: Sequence[Tap],
    *,
    sitting: int,
    shown_at: datetime,
    at_home: bool = False,
) -> Visit:
    """Keep the latest tap on each item. `shown_at` is when the tablet was given its wordings."""
    require(actor, Permission.RECORD_ANSWERS, visit.site_id)
    visit = visit.locked()
    wordings = Wording.objects.defer("texts", "source_texts").in_bulk({tap.wording for tap in taps})
    for instrument_id, its_taps in groupby(
        sorted(taps, key=attrgetter("instrument", "sequence")), attrgetter("instrument")
    ):
        answers = [_as_answer(tap, wordings.get(tap.wording), sitting) for tap in its_taps]
        if voided := _voided_since(visit, instrument_id, shown_at):
            audit.record(
                actor, "answers.set_aside", voided, options={each.item: each.option for each in answers}
            )
            continue
        mode = Response.Mode.HOME if at_home else Response.Mode.TABLET
        response, _created = visit.responses.get_or_create(
            instrument_id=instrument_id, defaults={"started_at": shown_at, "mode": mode}
        )
        if _merge(actor, response, answers) and response.submitted_at:
            steps.rescore(actor, response, why=gettext_noop("Answers arrived late from a tablet."))
            steps.announce(visit)
    steps.update_progress(visit)
    return visit


@transaction.atomic
def submit_completed(actor: Actor, visit: Visit) -> Visit:
    """Submit each response whose items are all answered or skipped. Doing it again changes nothing."""
    require(actor, Permission.RECORD_ANSWERS, visit.site_id)
    visit = visit.locked()
    completed = [response for response in _open_responses(visit) if not response.unasked_items()]
    _submit(actor, visit, completed)
    if completed:
        steps.announce(visit)
    return visit


@transaction.atomic
def finish_early(actor: Actor, visit: Visit) -> Visit:
    """For a patient who has left: score what there is, and drop the instruments that were never begun."""
    require(actor, Permission.MANAGE_VISITS, visit.site_id)
    visit = visit.locked()
    if visit.is_finished:
        return visit
    begun = {response.instrument_id for response in visit.responses.all()}
    if not begun & set(visit.instruments):
        raise Conflict(_("There are no answers to finish with. Cancel the visit instead."))
    dropped = sorted(set(visit.instruments) - begun)
    audit.record(actor, "visit.finished_early", visit, dropped=dropped)
    visit.dropped_instruments = [*visit.dropped_instruments, *dropped]
    visit.instruments = [each for each in visit.instruments if each in begun]
    _submit(
        actor, visit, [each for each in _open_responses(visit) if each.instrument_id in visit.instruments]
    )
    steps.announce(visit)
    return visit


def _open_responses(visit: Visit) -> list[Response]:
    responses = visit.responses.filter(submitted_at=None).prefetch_related("answers")
    return [response for response in responses if response.instrument.applies_to(visit.respondent)]


def _submit(actor: Actor, visit: Visit, responses: list[Response]) -> None:
    for response in responses:
        steps.submit(actor, response)
    steps.update_progress(visit)


def _voided_since(visit: Visit, instrument_id: str, moment: datetime) -> Response | None:
    """A tablet that was opened before a response was voided must not bring it back."""
    return Response.with_voided.filter(visit=visit, instrument_id=instrument_id, voided_at__gt=moment).first()


def _as_answer(tap: Tap, wording: Wording | None, sitting: int) -> Answer:
    try:
        instrument = get_instrument(tap.instrument)
    except ScoringError as error:
        raise ValidationError(str(error)) from error
    steps.check_options(instrument, {tap.item: tap.option})
    if wording is None or wording.subject != instrument.id:
        raise ValidationError(f"{instrument.name} has no wording {tap.wording}.")
    return Answer(
        item=tap.item,
        option=tap.option,
        key=wording.key,
        wording=wording,
        sitting=sitting,
        sequence=tap.sequence,
    )


def _merge(actor: Actor, response: Response, answers: list[Answer]) -> bool:
    """Store what is new, and say whether anything was.

    A submitted response only has its gaps filled. An answer that loses stays in the audit trail.
    """
    stored = {answer.item: answer for answer in response.answers.all()}
    saved: dict[int, Answer] = {}
    set_aside = {}
    for answer in answers:
        earlier = stored.get(answer.item)
        if earlier is None or (answer.follows(earlier) and not (response.submitted_at and earlier.option)):
            answer.response = response
            stored[answer.item] = saved[answer.item] = answer
        elif answer.option != earlier.option:
            set_aside[answer.item] = answer.option
    if saved:
        Answer.objects.bulk_create(
            saved.values(),
            update_conflicts=True,
            unique_fields=["response", "item"],
            update_fields=["option", "key", "wording", "sitting", "sequence", "saved_at"],
        )
        audit.record(
            actor, "answers.saved", response, options={item: each.option for item, each in saved.items()}
        )
    if set_aside:
        audit.record(actor, "answers.set_aside", response, options=set_aside)
    return bool(saved)
