"""One instrument's answers, item by visit, with those that moved marked."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache

from django.utils.translation import get_language
from django.utils.translation import gettext as _

from clinic.reports.answer_sheet import option_label
from clinic.visits.models import SKIPPED, Answer, Score, Visit
from scoring import Instrument

SHADES = 4

Answers = dict[int, dict[int, tuple[str, str]]]
"""The option and the key, by response id and item."""


@dataclass(frozen=True)
class Cell:
    label: str = ""
    shade: int | None = None
    """From 0 for the most favourable answer to `SHADES` for the least."""
    move: str = ""
    """`better` or `worse` than the last time that the item was answered."""

    @property
    def classes(self) -> str:
        return (
            "" if self.shade is None else f"shade-{self.shade}" + (f" moved {self.move}" if self.move else "")
        )


@dataclass(frozen=True)
class ItemRow:
    number: int
    topic: str
    cells: list[Cell]


@dataclass(frozen=True)
class ItemGrid:
    instrument: Instrument
    visits: list[Visit]
    rows: list[ItemRow]
    is_cut_short: bool

    @property
    def worse(self) -> int:
        return sum(row.cells[-1].move == "worse" for row in self.rows)

    @property
    def better(self) -> int:
        return sum(row.cells[-1].move == "better" for row in self.rows)


def item_grids(histories: Iterable[Sequence[Score]], most_visits: int | None = None) -> list[ItemGrid]:
    """A grid for each instrument's scores, which come oldest first."""
    histories = list(histories)
    stored = Answer.objects.filter(
        response__in=[score.response_id for scores in histories for score in scores]
    )
    answers: Answers = defaultdict(dict)
    for response_id, item, option, key in stored.order_by().values_list("response", "item", "option", "key"):
        answers[response_id][item] = option, key
    return [_grid(scores, answers, most_visits or len(scores)) for scores in histories]


def _grid(scores: Sequence[Score], answers: Answers, shown: int) -> ItemGrid:
    instrument, visits = scores[0].response.instrument, [score.response.visit for score in scores]
    applicable = [{item.number for item in instrument.items_for(visit.respondent)} for visit in visits]
    rows = []
    for item in instrument.items:
        given = [
            answers[score.response_id].get(item.number) if item.number in numbers else None
            for score, numbers in zip(scores, applicable, strict=True)
        ]
        if any(given[-shown:]):
            rows.append(ItemRow(item.number, _(item.topic), _cells(instrument, item.number, given)[-shown:]))
    return ItemGrid(instrument, visits[-shown:], rows, len(scores) > shown)


def _cells(instrument: Instrument, item: int, given: list[tuple[str, str] | None]) -> list[Cell]:
    cells, before = [], None
    for answer in given:
        if answer is None or answer[0] == SKIPPED:
            cells.append(Cell(_("Skipped") if answer else ""))
            continue
        label, badness = _reading(instrument, item, *answer, get_language())
        move = "" if before in (None, badness) else "worse" if badness > (before or 0) else "better"
        cells.append(Cell(label, round(SHADES * badness), move))
        before = badness
    return cells


@lru_cache(maxsize=8192)
def _reading(instrument: Instrument, item: int, option: str, key: str, language: str) -> tuple[str, float]:
    """The answer's label beside the item's topic, and how unfavourable it is, from 0 to 1."""
    points, possible = instrument.points(item, option, key), instrument.possible_points(item)
    if instrument.points(item, option) != points:  # Its wording asked the opposite of the topic.
        option = instrument.option(item, points)
    share = (points - possible[0]) / (possible[-1] - possible[0])
    return option_label(instrument, item, option), 1 - share if instrument.more_points_are_better else share
