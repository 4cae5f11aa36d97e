from datetime import timedelta
from typing import Any

from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from clinic.accounts.access import staff
from clinic.accounts.roles import Permission, Role
from clinic.dashboards.live import is_poll, render_live
from clinic.dashboards.progress import progress_of
from clinic.reports.models import report_status
from clinic.translations.overview import lacking_official_text
from clinic.visits.models import Visit

UNFINISHED_SHOWN_FOR = timedelta(days=7)


def today(request: HttpRequest) -> HttpResponse:
    if staff(request, None).role == Role.TRANSLATOR:
        return redirect("translations:overview")
    user = staff(request)
    shown = Q(pk__in=[])
    for site in user.own_sites:
        recent = Q(date__gte=site.today() - UNFINISHED_SHOWN_FOR) & ~Q(status=Visit.Progress.FINISHED)
        shown |= Q(site=site) & (Q(date=site.today()) | recent)
    visits = Visit.objects.filter(shown).select_related("patient", "site", "report")

    rows = []
    for visit in visits.prefetch_related("responses__answers").order_by("-date", "id"):
        progress = progress_of(visit)
        done, total = sum(each.done for each in progress), sum(each.total for each in progress)
        rows.append((visit, done, total, report_status(visit)))
    context: dict[str, Any] = {
        "today": user.default_site.today(),
        "unfinished": [row for row in rows if not row[0].is_finished],
        "finished": [row for row in reversed(rows) if row[0].is_finished],
    }
    if user.may[Permission.ADMINISTER] and not is_poll(request):
        context["lacking_official_text"] = lacking_official_text(user)
    state = [(visit.pk, visit.status, visit.patient.name, *rest) for visit, *rest in rows]
    return render_live(request, "dashboards/today.html", "dashboards/_today.html", context, state)
