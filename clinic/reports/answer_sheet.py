"""A response item by item, in the words that the patient saw."""

from dataclasses import dataclass

from django.utils.translation import gettext as _

from clinic.visits.models import Answer, Response
from questionnaires.models import Language
from scoring import Instrument


@dataclass(frozen=True)
class AnswerRow:
    number: int
    question: str
    answer: str
    points: int | None
    is_worst: bool
    language: Language | None
    """Of the question and the answer; none where the item's topic stands in for an unknown wording."""


def answer_rows(response: Response) -> list[AnswerRow]:
    return [_row(response.instrument, answer) for answer in response.counted_answers()]


def _row(instrument: Instrument, answer: Answer) -> AnswerRow:
    wording, number = answer.wording, answer.item
    question = wording.item_text(number) if wording else _(instrument.item(number).topic)
    language = wording.language if wording else None
    if not answer.option:
        return AnswerRow(number, question, "", None, False, language)

    points = instrument.points(number, answer.option, answer.key)
    # A Rasch measure falls as the raw score rises.
    more_is_better = (instrument.total.better == "higher") != bool(instrument.rasch)
    worst = (min if more_is_better else max)(instrument.possible_points(number))
    labels = {option.code: option.label for option in instrument.options(number)}
    text = wording.option_text(answer.option) if wording else _(labels[answer.option])
    return AnswerRow(number, question, text, points, points == worst, language)
