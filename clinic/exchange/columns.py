"""Which column of a table of answers holds what."""

import re
from dataclasses import dataclass

from clinic.exchange.tables import Row, TableError
from clinic.text import fold
from scoring import Instrument
from scoring.definition import Domain

FIELDS = {
    "id": "id",
    "country": "country",
    "nation": "country",
    "braced": "braced",
    "brace": "braced",
    "surgery": "surgery",
    "date": "date",
    "visitdate": "date",
}
ANY_INSTRUMENT = {"", "item", "q", "question", "i", "x", "v"}
_NUMBERED = re.compile(r"(?P<prefix>.*?)[\W_]*(?P<number>\d{1,3})\W*")


@dataclass(frozen=True)
class Columns:
    fields: dict[str, int]
    items: dict[int, int]
    """The place of each item's column, by item number."""
    notices: list[str]


def looks_like_header(instrument: Instrument, cells: list[str]) -> bool:
    named = any(_squeezed(cell) == "id" for cell in cells)
    numbered = {_item_number(instrument, cell) for cell in cells} - {None}
    return (named and len(cells) > 1) or len(numbered) >= min(form.items for form in instrument.forms)


def find_columns(instrument: Instrument, header: Row) -> Columns:
    fields: dict[str, int] = {}
    numbered: dict[int, int] = {}
    unused = []
    for place, name in enumerate(header.cells):
        if field := FIELDS.get(_squeezed(name)):
            first = fields.setdefault(field, place)
        elif (number := _item_number(instrument, name)) is not None:
            first = numbered.setdefault(number, place)
        else:
            unused += [name] if name else []
            continue
        if first != place:
            raise TableError(
                f"columns “{header.cells[first]}” and “{name}” mean the same thing.", header.number
            )
    if "id" not in fields:
        raise TableError("there is no “id” column.", header.number)

    notices = [f"These columns were not used: {', '.join(unused)}."] if unused else []
    for layout in instrument.layouts:
        if set(numbered) == set(range(1, layout.items + 1)):
            listed = ", ".join(map(str, layout.columns))
            notices.append(f"Read as the {layout.name}: its items {listed} are scored, and the rest are not.")
            return Columns(
                fields, {at + 1: numbered[each] for at, each in enumerate(layout.columns)}, notices
            )
    absent = _absent_domains(instrument, numbered)
    _check_items(instrument, numbered, header, {number for domain in absent for number in domain.items})
    notices += [f"There are no columns for “{domain.label}”, so it is not scored." for domain in absent]
    return Columns(fields, numbered, notices)


def _absent_domains(instrument: Instrument, numbered: dict[int, int]) -> list[Domain]:
    """Where a total names the domains that it needs, a file may leave out any other as a whole."""
    needs = instrument.total.needs
    return [
        each
        for each in instrument.domains
        if needs and each.id not in needs and numbered.keys().isdisjoint(each.items)
    ]


def _check_items(instrument: Instrument, numbered: dict[int, int], header: Row, excused: set[int]) -> None:
    for number, place in numbered.items():
        if not 1 <= number <= len(instrument.items):
            cause = f"column “{header.cells[place]}” is no item of {instrument.name}."
            raise TableError(cause, header.number)
    # A file may leave out a whole conditional part, such as the brace items.
    present = {None} | {instrument.item(number).condition for number in numbered}
    missing = [
        item.number
        for item in instrument.items
        if item.condition in present and item.number not in numbered.keys() | excused
    ]
    if missing:
        listed = ", ".join(map(str, missing))
        cause = (
            f"there is no column for item {listed}. Name it like item_{missing[0]}; its cells may be empty."
        )
        raise TableError(cause, header.number)


def _squeezed(name: str) -> str:
    return "".join(filter(str.isalnum, fold(name)))


def _item_number(instrument: Instrument, name: str) -> int | None:
    match = _NUMBERED.fullmatch(fold(name[:100]))
    if not match:
        return None
    prefix = re.sub(r"(item|question|q)$", "", _squeezed(match["prefix"]))
    return int(match["number"]) if prefix in ANY_INSTRUMENT | _own_prefixes(instrument) else None


def _own_prefixes(instrument: Instrument) -> set[str]:
    first_word = re.split(r"[\W\d]", instrument.id)[0]
    without_version = re.sub(r"(?<=\d)[a-z]\w*$", "", instrument.id)
    return {_squeezed(name) for name in (instrument.id, instrument.short_name, first_word, without_version)}
