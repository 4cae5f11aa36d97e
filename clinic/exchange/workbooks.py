"""XLSX files, in which text is never a formula."""

import re
import warnings
from collections.abc import Iterable, Mapping, Sequence
from io import BytesIO
from zipfile import ZipFile

from django.utils.translation import gettext as _
from openpyxl import Workbook, load_workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter

from clinic.exchange.tables import TableError

MARK = b"PK\x03\x04"
MOST_ROWS, MOST_COLUMNS = 2000, 30
MOST_UNPACKED_BYTES = 20_000_000


def write_workbook(rows: Iterable[Sequence[str]], widths: Sequence[int]) -> bytes:
    workbook = Workbook()
    sheet = workbook.worksheets[0]
    for number, row in enumerate(rows, 1):
        for column, text in enumerate(row, 1):
            cell = sheet.cell(number, column, text)
            # Or text that starts with = would become a formula, now or when someone edits it.
            cell.data_type, cell.number_format = "s", "@"
            cell.alignment, cell.font = Alignment(wrap_text=True, vertical="top"), Font(bold=number == 1)
    for column, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(column)].width = width
    sheet.freeze_panes = "A2"
    workbook.save(content := BytesIO())
    return content.getvalue()


def read_workbook(content: bytes) -> list[list[str]]:
    """The first sheet, with the values that it shows."""
    try:
        with ZipFile(BytesIO(content)) as archive, warnings.catch_warnings(action="ignore"):
            if sum(part.file_size for part in archive.infolist()) > MOST_UNPACKED_BYTES:
                raise OverflowError
            sheet = load_workbook(BytesIO(content), read_only=True, data_only=True).worksheets[0]
            rows = list(sheet.iter_rows(max_row=MOST_ROWS, max_col=MOST_COLUMNS, values_only=True))
    except OverflowError as error:
        raise TableError(_("the workbook is too large. Keep only the sheet that is needed.")) from error
    except (
        Exception
    ) as error:  # A damaged file fails in the zip, XML or spreadsheet layer, each in its own way.
        raise TableError(
            _("this is not a readable XLSX workbook. From Word or a PDF, paste the text instead.")
        ) from error
    return [["" if value is None else str(value).strip() for value in row] for row in rows]


def write_sheets(sheets: Mapping[str, Iterable[Sequence[str | float | None]]]) -> bytes:
    """Numbers stay numbers, and text stays text."""
    workbook = Workbook()
    workbook.remove(workbook.worksheets[0])
    for title, rows in sheets.items():
        sheet = workbook.create_sheet(
            re.sub(r"[\\/*?:\[\]']", " ", ILLEGAL_CHARACTERS_RE.sub("", title))[:28]
        )
        for number, row in enumerate(rows, 1):
            for column, value in enumerate(row, 1):
                if isinstance(value, str):
                    cell = sheet.cell(number, column, ILLEGAL_CHARACTERS_RE.sub("", value))
                    cell.data_type, cell.number_format = "s", "@"
                else:
                    sheet.cell(number, column, value)
                sheet.column_dimensions[get_column_letter(column)].width = 30 if column == 1 else 16
    workbook.save(content := BytesIO())
    return content.getvalue()
