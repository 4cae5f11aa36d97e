from datetime import date
from typing import Any

from django.core.management.base import CommandError, CommandParser

from clinic.accounts.roles import Agent
from clinic.commands import ClinicCommand, show_progress, site_named
from clinic.exchange.dates import ORDERS
from clinic.exchange.errors import with_choices
from clinic.exchange.sources import add_file_options, read_named_file
from clinic.imports.choices import Choices
from clinic.imports.fields import SEX_CODES
from clinic.imports.findings import counted, findings_of
from clinic.imports.importer import Importer

MOST_FAULTS_SHOWN = 20


class Command(ClinicCommand):
    help = "Imports patients, appointments and past responses from a table: all of it, or nothing."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", help="a CSV, TSV or XLSX file, or - for standard input")
        parser.add_argument("--site", default="", help="its id or name, where there are several")
        parser.add_argument(
            "--dry-run", action="store_true", help="show the mapping and a preview, and store nothing"
        )
        several: dict[str, Any] = {"action": "append", "default": []}
        parser.add_argument(
            "--column", metavar="HEADING=TARGET", help="as in Surname=family_name or Q1=brq:1", **several
        )
        parser.add_argument(
            "--instrument", metavar="[PREFIX=]ID", help="for columns named like q1", **several
        )
        parser.add_argument(
            "--coding", metavar="[ID=]CODING", help="points, from-0, from-1 or position", **several
        )
        parser.add_argument("--key", metavar="[ID=]KEY", help="how option labels become points", **several)
        parser.add_argument(
            "--dates", default="", choices=list(ORDERS), help="where the file does not show it"
        )
        parser.add_argument("--date", type=date.fromisoformat, help="for answers that have none")
        parser.add_argument("--sex-codes", default="", choices=SEX_CODES, help="1f2m: 1 is female and 2 male")
        add_file_options(parser)

    def handle(self, file: str, site: str, dry_run: bool, **options: Any) -> None:
        self.require_current_database()
        importer = Importer(Agent.OPERATOR, site_named(site), _choices(options))
        try:
            importer.read(read_named_file(file), show_progress)
        except OSError as error:
            raise CommandError(f"{file}: {error.strerror}.") from error
        found = findings_of(importer)
        keys = [column["key"] for column in found["columns"]]
        if unknown := [name for name in importer.choices.columns if keys and name not in keys]:
            raise CommandError(
                f"{file}: there is no column “{unknown[0]}”; its columns are: {', '.join(keys)}."
            )
        (importer.check if dry_run or not importer.is_sound else importer.store)(show_progress)

        for notice in importer.remarks.notices:
            self.stderr.write(f"{file}: {notice}", style_func=str)
        if dry_run:
            self._preview(findings_of(importer))
        if not importer.is_sound:
            faults = [
                *importer.choices.open,
                *sorted(importer.remarks.faults, key=lambda each: each.row or 0),
            ]
            lines = [f"{file}: {with_choices(each)}" for each in faults[:MOST_FAULTS_SHOWN]]
            count = f" Faults: {importer.remarks.fault_count}." if importer.remarks.fault_count else ""
            raise CommandError("\n".join([f"Nothing was imported.{count}", *lines]))
        for label, number in counted(importer.counts):
            self.stdout.write(f"{label}: {number}")
        if dry_run:
            self.stdout.write("This was a dry run. Nothing was stored.")

    def _preview(self, found: dict[str, Any]) -> None:
        for column in found["columns"]:
            self.stdout.write(f"{column['name']} -> {column['target'] or '(not used)'}")
        for row in found["preview"]:
            self.stdout.write(" | ".join(row.values()))


def _choices(options: dict[str, Any]) -> Choices:
    given = {
        name.replace("_", "-"): str(options[name] or "")
        for name in ("dates", "date", "sex_codes", "encoding", "sheet")
    }
    for name in ("instrument", "coding", "key"):
        for subject, _equals, value in (each.rpartition("=") for each in options[name]):
            given[f"{name}:{subject}" if subject else name] = value
    if any("=" not in each for each in options["column"]):
        raise CommandError("Give --column a heading and a target, as in --column Surname=family_name.")
    return Choices(
        given,
        {
            heading: target
            for heading, _equals, target in (each.rpartition("=") for each in options["column"])
        },
    )
