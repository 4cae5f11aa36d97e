from contextlib import suppress
from typing import Any
from urllib.parse import urlsplit

from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils import timezone

from clinic.accounts.access import staff
from clinic.accounts.roles import Permission
from clinic.dashboards.live import is_poll, render_live
from clinic.dashboards.progress import progress_of
from clinic.errors import Conflict
from clinic.reports.actions import hurry
from clinic.reports.models import report_status
from clinic.reports.summary import visit_summaries
from clinic.tablet.actions import issue_code
from clinic.tablet.links import public_url, qr_svg
from clinic.tablet.offer import first_of, offered_wordings, preferred_languages
from clinic.visits.models import Score, Visit
from clinic.visits.views import visit_or_404
from questionnaires.models import TABLET

THIS_COMPUTER = {"localhost", "127.0.0.1", "::1"}


def visit(request: HttpRequest, pk: int) -> HttpResponse:
    visit = visit_or_404(request, pk)
    if not is_poll(request):
        hurry(visit)
    progress, report = progress_of(visit), report_status(visit)
    context = {
        "visit": visit,
        "patient": visit.patient,
        "progress": progress,
        "report": report,
        "is_settled": visit.is_finished and report != "pending",
        **({} if visit.is_finished else _tablet(request, visit)),
    }
    if staff(request).may[Permission.SEE_RESULTS]:
        earlier = Score.objects.filter(response__visit=visit, is_current=False).exists()
        history = Score.objects.filter(response__visit=visit).select_related("response") if earlier else []
        context |= {"summaries": visit_summaries(visit), "score_history": history}
    done = [(each.instrument.id, each.done, each.total, each.submitted) for each in progress]
    state = (done, report, context.get("tablet_url"), context.get("on_tablet"))
    with timezone.override(visit.site.zone):
        return render_live(request, "dashboards/visit.html", "dashboards/_visit.html", context, state)


def _tablet(request: HttpRequest, visit: Visit) -> dict[str, Any]:
    wordings = offered_wordings(visit)
    if not (own_texts := wordings.pop(TABLET)):
        return {"has_no_wording": True}
    on_tablet = visit.sittings.open().exists()
    code = visit.codes.live().first()
    if not (code or on_tablet or is_poll(request)):
        # Whoever opens a waiting visit wants a code. It is a conflict only if the visit has just finished.
        with suppress(Conflict):
            code = issue_code(staff(request), visit)
    language = first_of(preferred_languages(visit), own_texts).language
    context = {
        "on_tablet": on_tablet,
        "last_sitting": visit.sittings.last(),
        "opens_in": language,
        "wordings": [by_tag[language.tag] for by_tag in wordings.values()],
    }
    if code is None:
        return context
    url = public_url(request, code.get_absolute_url())
    return context | {
        "code": code,
        "tablet_url": url,
        "qr": qr_svg(url),
        "start_url": public_url(request, reverse("tablet:start")),
        "only_this_computer": urlsplit(url).hostname in THIS_COMPUTER,
    }
