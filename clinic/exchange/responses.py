"""Turns a table of answers into responses that are ready to score."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date
from functools import lru_cache, partial
from typing import TypeVar

from clinic.countries import country_code
from clinic.exchange import cells
from clinic.exchange.columns import find_columns, looks_like_header
from clinic.exchange.tables import NoHeader, Row, TableError, read_table
from scoring import Instrument, Respondent
from scoring.definition import Condition

Value = TypeVar("Value")

# A table has few different cells, and folding text is most of the cost of reading one.
_is_missing = lru_cache(4096)(cells.is_missing)
_is_marked_twice = lru_cache(4096)(cells.is_marked_twice)
_read_points = lru_cache(4096)(cells.read_points)


@dataclass(frozen=True)
class Entry:
    row: int
    id: str
    date: date | None
    respondent: Respondent
    points: dict[int, int]
    has_double_marks: bool = False


class ResponseTable:
    def __init__(self, text: str, instrument: Instrument, *, country: str = "", key: str = "") -> None:
        self.instrument, self.country, self.key = instrument, country, key
        try:
            self.table = read_table(text, partial(looks_like_header, instrument))
        except NoHeader as error:
            raise TableError(
                "no header row was found. It needs “id” and the items, such as item_1."
            ) from error
        self.columns = find_columns(instrument, self.table.header)
        at = self.columns.fields.get("date")
        dates = [] if at is None else [cell for row in self.table.rows for cell in row.cells[at : at + 1]]
        self._read_date = partial(cells.read_date, day_first=cells.day_comes_first(dates))

    def read(self) -> tuple[list[Entry], list[TableError]]:
        """The rows that can be read, and a fault for each that cannot."""
        entries, faults = [], []
        for row in self.table.rows:
            try:
                entries.append(self._entry(row))
            except TableError as fault:
                faults.append(fault)
        return entries, faults

    def _entry(self, row: Row) -> Entry:
        self._check_width(row)
        if not (identifier := row.cells[self.columns.fields["id"]]):
            raise TableError("the id is empty.", row.number)
        points, marked_twice = {}, []
        for number, place in self.columns.items.items():
            if self.instrument.marked_twice_is_missing and _is_marked_twice(
                self.instrument, number, row.cells[place]
            ):
                marked_twice.append(number)
                continue
            value = self._cell(row, place, partial(_read_points, self.instrument, number, key=self.key))
            if value is not None:
                points[number] = value
        respondent = Respondent(
            country=self._field(row, "country", country_code) or self.country,
            braced=self._meets(row, "braced", [*points, *marked_twice]),
            surgery=self._meets(row, "surgery", [*points, *marked_twice]),
        )
        return Entry(
            row.number,
            identifier,
            self._field(row, "date", self._read_date),
            respondent,
            points,
            bool(marked_twice),
        )

    def _check_width(self, row: Row) -> None:
        """A row of another width may have slipped sideways, and would be scored on the wrong items."""
        header = self.table.header.cells
        named = max(place for place, name in enumerate(header) if name) + 1
        if len(row.cells) < named or any(row.cells[len(header) :]):
            raise TableError(f"it has {len(row.cells)} cells, and the header has {named}.", row.number)

    def _meets(self, row: Row, condition: Condition, answered: Iterable[int]) -> bool:
        stated = self._field(row, condition, cells.read_yes_or_no)
        if stated is not None:
            return stated
        return self.instrument.condition == condition or any(
            self.instrument.item(number).condition == condition for number in answered
        )

    def _field(self, row: Row, name: str, read: Callable[[str], Value]) -> Value | None:
        return self._cell(row, self.columns.fields[name], read) if name in self.columns.fields else None

    def _cell(self, row: Row, place: int, read: Callable[[str], Value]) -> Value | None:
        try:
            return None if _is_missing(row.cells[place]) else read(row.cells[place])
        except ValueError as error:
            raise TableError(f"column “{self.table.header.cells[place]}”: {error}", row.number) from error
