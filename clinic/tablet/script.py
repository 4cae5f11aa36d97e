"""Everything that the tablet needs for a sitting, in every language, so that it can carry on without wifi."""

from typing import Any

from django.conf import settings
from django.urls import reverse

from clinic.tablet.credentials import write_key
from clinic.tablet.models import Sitting
from clinic.visits.models import Response, Visit
from questionnaires.models import TABLET, Language, Wording
from questionnaires.texts import SOURCE_LANGUAGE
from scoring import Instrument


def first_of(tags: list[str], wordings: dict[str, Wording]) -> Wording:
    """The wording in the first of these languages that has one."""
    return next(wordings[tag] for tag in [*tags, SOURCE_LANGUAGE, *wordings] if tag in wordings)


def preferred_languages(visit: Visit) -> list[str]:
    return [visit.patient.language_id, visit.site.language_id]


def opening_language(visit: Visit) -> Language:
    """For staff: the language that a tablet would start in, which may not be the patient's own."""
    offered = Wording.objects.in_use(TABLET)
    for instrument in visit.outstanding():
        offered = {tag: offered[tag] for tag in Wording.objects.in_use(instrument.id) if tag in offered}
    return first_of(preferred_languages(visit), offered).language


def script_for(sitting: Sitting) -> dict[str, Any]:
    visit = sitting.visit
    responses = {response.instrument_id: response for response in visit.responses.prefetch_related("answers")}
    instruments = visit.outstanding()
    wordings = {each.id: _wordings(each, responses.get(each.id), sitting) for each in instruments}
    # A language is offered only if everything exists in it, so that no screen mixes two.
    own_texts = {
        tag: wording
        for tag, wording in Wording.objects.in_use(TABLET).items()
        if all(tag in by_tag for by_tag in wordings.values())
    }
    latest = Wording.objects.filter(answers__response__visit=visit).order_by("answers__saved_at").last()
    wanted = ([latest.language_id] if latest else []) + preferred_languages(visit)
    return {
        "sitting": sitting.pk,
        "key": write_key(sitting),
        "syncUrl": reverse("tablet:sync"),
        "startUrl": reverse("tablet:start"),
        "idleSeconds": settings.TABLET_IDLE_SECONDS,
        "name": visit.patient.given_name,
        "language": first_of(wanted, own_texts).language_id,
        "languages": {
            tag: {
                "name": wording.language.own_name,
                "dir": wording.language.direction,
                "texts": wording.texts,
            }
            for tag, wording in sorted(own_texts.items())
        },
        "parts": [
            _part(each, sitting, responses.get(each.id), {tag: wordings[each.id][tag] for tag in own_texts})
            for each in instruments
        ],
    }


def _wordings(instrument: Instrument, response: Response | None, sitting: Sitting) -> dict[str, Wording]:
    """A response keeps the wordings that it began with, whatever is published meanwhile."""
    began = response.started_at if response else sitting.opened_at
    return Wording.objects.in_use(instrument.id) | Wording.objects.in_use(instrument.id, at=began)


def _part(
    instrument: Instrument, sitting: Sitting, response: Response | None, wordings: dict[str, Wording]
) -> dict[str, Any]:
    return {
        "instrument": instrument.id,
        "items": [
            {"number": item.number, "options": [option.code for option in instrument.options(item.number)]}
            for item in instrument.items_for(sitting.visit.respondent)
        ],
        "wordings": {tag: {"id": wording.pk, "texts": wording.texts} for tag, wording in wordings.items()},
        "answers": {
            answer.item: {
                "option": answer.option,
                "sequence": answer.sequence if answer.sitting == sitting.pk else 0,
            }
            for answer in (response.counted_answers() if response else [])
        },
    }
