"""Scores a table's responses, and finds each one's change since the same id's previous date."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from operator import attrgetter

from clinic.exchange.responses import Entry
from clinic.exchange.tables import as_text
from scoring import Change, Instrument, Result, compare, score
from scoring.rounding import rounded

HEADER = ["id", "date", "raw", "score", "se", "status", "source", "band", "change_index", "change"]


@dataclass(slots=True)
class Scored:
    entry: Entry
    result: Result
    change: Change | None = None


def score_entries(instrument: Instrument, entries: list[Entry]) -> list[Scored]:
    rows = [Scored(entry, score(instrument, entry.points, entry.respondent)) for entry in entries]
    dated = [row for row in rows if row.entry.date and row.result.score is not None]
    before = last = None
    for row in sorted(dated, key=attrgetter("entry.id", "entry.date")):
        if last is None or last.entry.id != row.entry.id:
            before = None
        elif last.entry.date != row.entry.date:
            before = last
        if before:
            row.change = compare(instrument, before.result, row.result)
        last = row
    return rows


def output_rows(instrument: Instrument, rows: list[Scored]) -> Iterator[list[object]]:
    yield [*HEADER, *(domain.id for domain in instrument.domains)]
    for row in rows:
        result, change = row.result, row.change
        yield [
            as_text(row.entry.id),
            _day(row.entry.date),
            result.raw,
            _number(result.score),
            _number(result.se),
            result.status,
            result.source,
            result.band,
            _number(change.index if change else None),
            change.verdict if change else None,
            *map(_number, result.domains.values()),
        ]


def notices(instrument: Instrument, rows: list[Scored]) -> Iterator[str]:
    entries = [row.entry for row in rows]
    ids, days = Counter(map(attrgetter("id"), entries)), Counter(map(attrgetter("id", "date"), entries))
    has_tables = bool(instrument.rasch)
    found = {
        "No country is given, so no country's own table is used; give --country or a country column": [
            entry for entry in entries if has_tables and not entry.respondent.country
        ],
        "Answers to items that do not apply to the respondent are not counted": [
            row.entry for row in rows if row.result.answered < len(row.entry.points)
        ],
        "An item that is marked twice counts as missing": [
            entry for entry in entries if entry.has_double_marks
        ],
        "An id comes more than once, but with no date there is no change": [
            entry for entry in entries if not entry.date and ids[entry.id] > 1
        ],
        "An id comes twice on one date; the next date is compared with the last of them": [
            entry
            for entry in entries
            if len(days) < len(entries) and entry.date and days[entry.id, entry.date] > 1
        ],
    }
    for notice, concerned in found.items():
        if concerned:
            more = f" and {len(concerned) - 1} more" if len(concerned) > 1 else ""
            yield f"{notice} (row {concerned[0].row}{more})."


@lru_cache(65_536)
def _day(day: date | None) -> str:
    return day.isoformat() if day else ""


@lru_cache(65_536)
def _number(value: float | None) -> str:
    return "" if value is None else str(rounded(value, 2))
