from typing import Any

from clinic.commands import ClinicCommand
from clinic.server import programs


class Command(ClinicCommand):
    help = "Runs the Celery scheduler alone. One is enough for any number of workers."

    def handle(self, **options: Any) -> None:
        programs.become(programs.scheduler())
