"""Reads a delimited text file as spreadsheets save it, whatever the locale."""

import codecs
import csv
import io
from collections.abc import Callable
from dataclasses import dataclass

DELIMITERS = ",;\t|"
MOST_TITLE_ROWS = 20
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
]
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


class TableError(ValueError):
    """What is wrong with a file, in words for the person who made it. The caller adds the file's name."""

    def __init__(self, cause: str, row: int | None = None) -> None:
        super().__init__(f"row {row}: {cause}" if row else cause)


class NoHeader(TableError):
    pass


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
        raise TableError("this is a workbook or an archive. Save the sheet as CSV UTF-8.")
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), "")
    encoding = marked or encoding or _unmarked_utf16(content) or "utf-8"
    try:
        text = content.decode(encoding)
    except LookupError as error:
        raise TableError(f"there is no text encoding “{encoding}”.") from error
    except UnicodeDecodeError as error:
        cause = f"this is not {encoding} text. Save it as CSV UTF-8, or name its encoding, such as cp1252."
        raise TableError(cause, content.count(b"\n", 0, error.start) + 1) from error
    if "\x00" in text:
        raise TableError("this is not a text file. Save the sheet as CSV UTF-8.")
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
        raise TableError("the file is empty.")
    for skipped, line in enumerate(lines[:MOST_TITLE_ROWS]):
        for delimiter in sorted(DELIMITERS, key=line.count, reverse=True):
            if is_header(_cells(line, delimiter)):
                header, *rows = _rows(lines[skipped:], delimiter, first=skipped + 1)
                return Table(header, [row for row in rows if any(row.cells)])
    raise NoHeader("no header row was found.")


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
        cause = f"it cannot be read as CSV ({error}). Look for a stray quotation mark."
        raise TableError(cause, first + len(rows)) from error
    return rows


def as_text(cell: str) -> str:
    """Keep a spreadsheet from running a cell as a formula."""
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) else cell
