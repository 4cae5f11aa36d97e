"""The values that people put in cells. Each reader raises `ValueError` with the cause."""

import re
from collections.abc import Iterable
from datetime import date
from decimal import Decimal

from clinic.text import ascii_digits, fold, plain_number
from scoring import Instrument

MISSING = {"", "*", ".", "-", "na", "n/a", "#n/a", "nan", "null"}
YES = {"1", "1.0", "true", "t", "yes", "y", "braced", "brace"}
NO = {"0", "0.0", "false", "f", "no", "n", "unbraced", "no brace"}
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d{1,2})[-/.](\d{1,2})(?:[T ]\d.*)?")
_YEAR_LAST = re.compile(r"(\d{1,2})[-/.](\d{1,2})[-/.](\d{4})(?: \d.*)?")
_NUMBER = re.compile(r"[-+]?\d{1,6}(\.\d*)?(e[-+]?\d{1,2})?", re.IGNORECASE)


def is_missing(cell: str) -> bool:
    return fold(cell) in MISSING


def whole_number(cell: str) -> int | None:
    """Also as `2.0`, `2,0`, `۲` or `2e0`."""
    if _NUMBER.fullmatch(text := plain_number(cell)) and (value := int(Decimal(text))) == Decimal(text):
        return value
    return None


def is_marked_twice(instrument: Instrument, number: int, cell: str) -> bool:
    """Two or more of the item's points, as in `2/3`, `2,3` or `2 + 3`."""
    marks = re.split(r"\s*[/,;+&|]\s*|\s+", ascii_digits(cell).strip())
    return len(set(marks)) > 1 and set(marks) <= set(map(str, instrument.possible_points(number)))


def read_points(instrument: Instrument, number: int, cell: str, key: str) -> int:
    """A number is the item's points as scored; an option's label goes through the key."""
    if (value := whole_number(cell)) is not None:
        instrument.check_points(number, value)
        return value
    for option in instrument.options(number):
        if fold(cell).replace("_", "-") in {option.code, fold(option.label)}:
            return instrument.points(number, option.code, key)
    points = ", ".join(map(str, instrument.possible_points(number)))
    labels = ", ".join(option.label.lower() for option in instrument.options(number))
    raise ValueError(f"“{cell[:40]}” is neither points ({points}) nor an option ({labels}).")


def read_yes_or_no(cell: str) -> bool:
    if fold(cell) not in YES | NO:
        raise ValueError(f"“{cell[:40]}” is neither yes nor no.")
    return fold(cell) in YES


def day_comes_first(cells: Iterable[str]) -> bool | None:
    """What a whole column shows about dates like 03/04/2025, if it shows anything."""
    found = [parts for cell in cells if (parts := _YEAR_LAST.fullmatch(ascii_digits(cell)))]
    day_first = any(int(parts[1]) > 12 for parts in found)
    month_first = any(int(parts[2]) > 12 for parts in found)
    return day_first if day_first != month_first else None


def read_date(cell: str, day_first: bool | None = None) -> date:
    """Never a guess, since the order of two visits gives their change its sign."""
    if parts := _YEAR_FIRST.fullmatch(ascii_digits(cell)):
        year, month, day = map(int, parts.groups())
    elif parts := _YEAR_LAST.fullmatch(ascii_digits(cell)):
        day, month, year = map(int, parts.groups())
        if day_first is None and day != month:
            raise ValueError(
                f"the file does not show whether the day is first in “{cell}”. Write it like 2025-03-31."
            )
        if not day_first:
            day, month = month, day
    else:
        raise ValueError(f"“{cell[:40]}” is not a date like 2025-03-31.")
    try:
        return date(year, month, day)
    except ValueError:
        raise ValueError(f"“{cell[:40]}” is not a day in the calendar.") from None
