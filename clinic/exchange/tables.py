"""Reads a delimited text file as spreadsheets save it, whatever the locale."""

import codecs
import csv
import io
import re
from collections.abc import Callable
from dataclasses import dataclass

from django.conf import settings
from django.utils.translation import gettext

DELIMITERS = ",;\t|"
MOST_TITLE_ROWS = 20
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
]
_FORMULA = re.compile(r"['\s]*[=+\-@]")
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def _(message: str) -> str:
    """Pages translate these messages. `spinepro score`, which loads no settings, does not."""
    return gettext(message) if settings.configured else message


class TableError(ValueError):
    """What is wrong with a file, in words for the person who made it. The caller adds the file's name."""

    def __init__(self, cause: str, row: int | None = None) -> None:
        super().__init__(_("row %(row)d: %(cause)s") % {"row": row, "cause": cause} if row else cause)


class NoHeader(ValueError):
    """Only the caller knows which columns to ask for."""


@dataclass(frozen=True)
class Row:
    number: int
    """As a spreadsheet shows it."""
    cells: list[str]


@dataclass(frozen=True)
class Table:
    header: Row
    rows: list[Row]


def decode(content: bytes, encoding: str = "") -> str:
    """Never guesses between legacy encodings: a wrong guess would change names and say nothing."""
    if content.startswith(_WORKBOOK_MARKS):
        raise TableError(_("this is a workbook or an archive. Save the sheet as CSV UTF-8."))
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), "")
    encoding = marked or encoding or _unmarked_utf16(content) or "utf-8"
    try:
        text = content.decode(encoding)
    except LookupError as error:
        raise TableError(f"there is no text encoding “{encoding}”.") from error
    except UnicodeDecodeError as error:
        cause = _("this is not %s text. Save the sheet as CSV UTF-8.") % encoding.removesuffix("-sig")
        raise TableError(cause, content.count(b"\n", 0, error.start) + 1) from error
    if "\x00" in text:
        raise TableError(_("this is not a text file. Save the sheet as CSV UTF-8."))
    return text


def _unmarked_utf16(content: bytes) -> str:
    start = content[:200]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) <= len(start) / 4:
        return ""
    return "utf-16-be" if even > odd else "utf-16-le"


def read_table(text: str, is_header: Callable[[list[str]], bool]) -> Table:
    """The first row that passes for a header settles the delimiter. Titles above it are passed over."""
    lines = io.StringIO(text, newline=None).readlines()
    if not any(line.strip() for line in lines):
        raise TableError(_("the file is empty."))
    for skipped, line in enumerate(lines[:MOST_TITLE_ROWS]):
        for delimiter in sorted(DELIMITERS, key=line.count, reverse=True):
            if is_header(_cells(line, delimiter)):
                header, *rows = _rows(lines[skipped:], delimiter, first=skipped + 1)
                return Table(header, [row for row in rows if any(row.cells)])
    raise NoHeader


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []


def _rows(lines: list[str], delimiter: str, first: int) -> list[Row]:
    rows: list[Row] = []
    try:
        for cells in csv.reader(lines, delimiter=delimiter, strict=True, skipinitialspace=True):
            rows.append(Row(first + len(rows), [cell.strip() for cell in cells]))
    except csv.Error as error:
        cause = _("it cannot be read as CSV (%s). Look for a stray quotation mark.") % error
        raise TableError(cause, first + len(rows)) from error
    return rows


def as_text(cell: str) -> str:
    """Keep a spreadsheet from running a cell as a formula. `from_text` undoes it exactly."""
    return f"'{cell}" if _FORMULA.match(cell) else cell


def from_text(cell: str) -> str:
    return cell.removeprefix("'") if _FORMULA.match(cell) else cell
