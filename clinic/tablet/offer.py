"""Which languages a visit can be answered in."""

from datetime import datetime

from django.utils import timezone

from clinic.visits.models import Visit
from questionnaires.models import TABLET, Wording
from questionnaires.models.wordings import WordingQuerySet
from questionnaires.texts import SOURCE_LANGUAGE, has_starter_wording
from scoring import Instrument


def first_of(tags: list[str], wordings: dict[str, Wording]) -> Wording:
    """The wording in the first of these languages that has one. `fr` serves for `fr-CA`."""
    wanted = [each for tag in tags for each in (tag, tag.partition("-")[0])]
    return next(wordings[tag] for tag in [*wanted, SOURCE_LANGUAGE, *wordings] if tag in wordings)


def preferred_languages(visit: Visit) -> list[str]:
    return [visit.patient.language_id, visit.site.language_id]


def offered_wordings(visit: Visit, opened_at: datetime | None = None) -> dict[str, dict[str, Wording]]:
    """By subject and language. Only languages that have everything are there, so no screen mixes two.

    There are none if the tablet has nothing to ask.
    """
    began = dict(visit.responses.values_list("instrument_id", "started_at"))
    allowed, found = _allowed(visit), {TABLET: Wording.objects.in_use(TABLET)}
    for instrument in left_for_tablet(visit):
        # A response keeps the wordings that it began with, whatever is published meanwhile.
        moment = began.get(instrument.id) or opened_at or timezone.now()
        found[instrument.id] = allowed.in_use(instrument.id) | allowed.in_use(instrument.id, at=moment)
    tags = sorted(set.intersection(*map(set, found.values()))) if len(found) > 1 else []
    return {subject: {tag: by_tag[tag] for tag in tags} for subject, by_tag in found.items()}


def left_for_tablet(visit: Visit) -> list[Instrument]:
    if visit.is_finished:
        return []
    on_paper = paper_only(visit)
    return [instrument for instrument in visit.outstanding() if instrument not in on_paper]


def paper_only(visit: Visit) -> list[Instrument]:
    """Those that ship with no wording, and have none yet in the language that the rest would open in."""
    unshipped = [each for each in visit.asked if not has_starter_wording(each.id)]
    if not unshipped:
        return []
    allowed, shared = _allowed(visit), Wording.objects.in_use(TABLET)
    others = [each for each in visit.asked if each not in unshipped]
    for instrument in others:
        shared = {tag: shared[tag] for tag in allowed.in_use(instrument.id) if tag in shared}
    left_off = []
    for instrument in unshipped:
        narrowed = {tag: shared[tag] for tag in allowed.in_use(instrument.id) if tag in shared}
        if narrowed and (not others or first_of(preferred_languages(visit), shared).language_id in narrowed):
            shared, others = narrowed, [*others, instrument]
        else:
            left_off.append(instrument)
    return left_off


def _allowed(visit: Visit) -> WordingQuerySet:
    wordings = Wording.objects.all()
    return wordings.exclude(origin=Wording.Origin.STARTER) if visit.site.forbids_starter_wording else wordings


def is_done_on_tablet(visit: Visit) -> bool:
    """Whatever is left must be typed in from paper."""
    if visit.is_finished:
        return True
    return not all(map(has_starter_wording, visit.instruments)) and not left_for_tablet(visit)
