from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404

from clinic.accounts.access import staff
from clinic.accounts.roles import Permission
from clinic.dashboards.live import is_poll, render_live
from clinic.patients.models import Patient
from clinic.reports.actions import hurry
from clinic.reports.figures import points
from clinic.reports.history import scores_by_instrument
from clinic.reports.models import report_status
from clinic.reports.summary import latest_summaries
from clinic.visits.models import Score, Visit
from scoring import get_instrument


def patient(request: HttpRequest, pk: int) -> HttpResponse:
    user = staff(request)
    patient = get_object_or_404(Patient.objects.visible_to(user).select_related("site", "language"), pk=pk)
    visits = list(patient.visits.select_related("report"))
    scores = scores_by_instrument(visits) if user.may[Permission.SEE_RESULTS] else {}
    summaries = latest_summaries(visits, scores)
    if not is_poll(request):
        hurry(*(summary.visit for summary in summaries))
    context = {
        "patient": patient,
        "summaries": summaries,
        "instruments": [get_instrument(instrument_id) for instrument_id in scores],
        "rows": [_row(visit, scores) for visit in reversed(visits)],
        "is_settled": all(visit.is_finished and report_status(visit) != "pending" for visit in visits),
    }
    state = [(visit.pk, visit.status, report_status(visit)) for visit in visits]
    return render_live(request, "dashboards/patient.html", "dashboards/_patient.html", context, state)


def _row(visit: Visit, scores: dict[str, list[Score]]) -> dict[str, Any]:
    cells = []
    for history in scores.values():
        score = next((each for each in history if each.response.visit_id == visit.pk), None)
        value = points(score.response.instrument, score.score) if score and score.score is not None else ""
        cells.append({"status": score.status if score else "", "value": value})
    return {"visit": visit, "cells": cells, "report": report_status(visit)}
