"""Files as people save them, and imports and exports done with no worker."""

import csv
import io

from django.core.management import call_command
from openpyxl import Workbook

from clinic.imports.choices import Choices
from clinic.imports.importer import Importer
from tests.support import build


def headings(items, name="isyqol_{}"):
    return ",".join(name.format(number) for number in range(1, items + 1))


def xlsx(*sheets, formats=None):
    workbook = Workbook()
    workbook.remove(workbook.active)
    for rows in sheets:
        sheet = workbook.create_sheet()
        for row in rows:
            sheet.append(row)
        for cell, number_format in (formats or {}).items():
            sheet[cell].number_format = number_format
    workbook.save(content := io.BytesIO())
    return content.getvalue()


def imported(site, content, columns=None, actor=build.OPERATOR, **choices):
    """The importer, after it has stored the file or found that it cannot."""
    given = {name.replace("_", "-"): value for name, value in choices.items()}
    importer = Importer(actor, site, Choices(given, columns or {}))
    importer.read(content if isinstance(content, bytes) else content.encode(), id)
    (importer.store if importer.is_sound else importer.check)(id)
    importer.faults = [str(fault) for fault in importer.remarks.faults]
    importer.said = " ".join(importer.remarks.notices)
    return importer


def exported(path, *options):
    call_command("export", path, "--overwrite", *options, stdout=io.StringIO(), stderr=io.StringIO())
    return path


def rows_of(path, delimiter=","):
    return list(csv.DictReader(io.StringIO(path.read_text("utf-8-sig")), delimiter=delimiter))
