"""XLSX, a row at a time."""

from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.utils import get_column_letter

from clinic.exports.formats.delimited import Rows, codebook, variables_in
from clinic.exports.variables import Section

CODEBOOK_WIDTHS = [42, 90, 10, 90]


def write_xlsx(path: Path, sections: list[Section], rows: Rows) -> list[Path]:
    workbook, names = Workbook(write_only=True), [each.name for each in variables_in(sections)]
    data = _sheet(workbook, "Data", [max(len(name) + 2, 14) for name in names])
    data.append(names)
    for row in rows:
        data.append([_text(data, value) if isinstance(value, str) else value for value in row])
    legend = _sheet(workbook, "Codebook", CODEBOOK_WIDTHS)
    for entry in codebook(sections):
        legend.append([_text(legend, text) for text in entry])
    workbook.save(path)
    return [path]


def _sheet(workbook: Workbook, title: str, widths: list[int]) -> Any:
    sheet = workbook.create_sheet(title)
    sheet.freeze_panes = "B2"
    for column, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(column)].width = width
    return sheet


def _text(sheet: Any, text: str) -> Any:
    text = ILLEGAL_CHARACTERS_RE.sub("", text)
    if not text or text[0].isalpha():
        return text or None
    # Or it would become a formula or a number, now or when someone edits it.
    cell = WriteOnlyCell(sheet, text)
    cell.data_type, cell.number_format = "s", "@"
    return cell
