"""How long a report takes. For PostgreSQL and Redis, run it through scripts/with-services.

.venv/bin/python -m benchmarks.reports
"""

import os
import statistics
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import django
import httpx

from scoring import Respondent, get_instrument
from tests.support.process import Clinic, new_clinic, wait_for

RUNS = 15
KINDS = {"en": "one language", "el": "two languages"}
EARLIER_VISITS = 5
WARM_PDF_TARGET, FINISH_TO_PDF_TARGET = 0.5, 2.0


def patient_with_history(clinic: Clinic) -> int:
    patient = clinic.new_patient()
    for year in range(EARLIER_VISITS):
        visit = clinic.post("visits/", patient=patient, date=f"202{year}-03-01", braced=True)
        for instrument in map(get_instrument, ["isyqol-international", "bssq-brace", "brq"]):
            items = instrument.items_for(Respondent(braced=True))
            answers = {item.number: 1 + (item.number + year) % 2 for item in items}
            clinic.post(f"visits/{visit['id']}/responses/", instrument=instrument.id, answers=answers)
        clinic.reported(visit["id"])
    return patient


def taps_for(script: dict[str, Any], language: str) -> list[dict[str, Any]]:
    return [
        {
            "instrument": part["instrument"],
            "item": item["number"],
            "option": item["options"][item["number"] % 3],
            "wording": part["wordings"][language]["id"],
            "sequence": 1,
        }
        for part in script["parts"]
        for item in part["items"]
    ]


def finish_to_pdf(clinic: Clinic, visit: dict[str, Any], language: str) -> float:
    """From the tablet's Finish request to the last byte of the PDF, with nothing hurrying the worker."""
    script = clinic.open_tablet(visit)
    with httpx.Client(base_url=clinic.url, trust_env=False) as tablet:
        tablet.headers["X-Tablet-Key"] = script["key"]
        tablet.post(script["syncUrl"], json={"taps": taps_for(script, language)}).raise_for_status()

        started = time.perf_counter()
        tablet.post(script["syncUrl"], json={"ending": "finished"}).raise_for_status()
        wait_for(lambda: clinic.visit(visit["id"])["report_status"] == "ready")
        clinic.api.get(f"visits/{visit['id']}/report.pdf").raise_for_status()
        return time.perf_counter() - started


def warm_pdf(clinic: Clinic, visit_id: int) -> list[float]:
    """Queries, template and WeasyPrint, in this process, as a worker does it."""
    os.environ.update(clinic.environment, DJANGO_SETTINGS_MODULE="clinic.settings")
    django.setup()
    from clinic.reports import pdf
    from clinic.visits.models import Visit

    visit, seconds = Visit.objects.get(pk=visit_id), []
    pdf.warm_up()
    pdf.render(visit)
    for _run in range(RUNS):
        started = time.perf_counter()
        pdf.render(visit)
        seconds.append(time.perf_counter() - started)
    return seconds


def report(name: str, seconds: list[float], target: float) -> bool:
    median = statistics.median(seconds)
    verdict = "met" if median <= target else f"missed by {median - target:.2f} s"
    print(
        f"{name}: median {median:.2f} s, slowest {max(seconds):.2f} s of {len(seconds)}; {target} s {verdict}"
    )
    return median <= target


def main() -> None:
    database = "PostgreSQL" if os.environ.get("DATABASE_URL") else "SQLite"
    print(
        f"{database}, {'Redis' if os.environ.get('REDIS_URL') else 'embedded broker'}, {os.cpu_count()} cores"
    )
    with tempfile.TemporaryDirectory() as folder, new_clinic(Path(folder)) as clinic:
        clinic.serve()
        clinic.set_up()
        met, first_visits = [], {}
        for language, name in KINDS.items():
            patient = patient_with_history(clinic)
            visits = [clinic.post("visits/", patient=patient, braced=True) for _run in range(RUNS)]
            finishes = [finish_to_pdf(clinic, visit, language) for visit in visits]
            met.append(report(f"Finish to PDF, {name}", finishes, FINISH_TO_PDF_TARGET))
            first_visits[name] = visits[0]["id"]
        clinic.stop()
        for name, visit_id in first_visits.items():
            met.append(report(f"Warm PDF, {name}", warm_pdf(clinic, visit_id), WARM_PDF_TARGET))
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
