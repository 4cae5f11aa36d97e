from typing import Any

from django.core.management.base import CommandParser

from clinic.commands import ClinicCommand
from clinic.server import programs


class Command(ClinicCommand):
    help = "Runs a Celery worker alone."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--processes",
            type=int,
            choices=range(1, 65),
            metavar="N",
            default=2,
            help="with Redis; default: 2",
        )

    def handle(self, processes: int, **options: Any) -> None:
        self.require_current_database()
        programs.become(programs.worker(processes))
