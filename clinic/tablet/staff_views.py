"""How staff get a visit on to a tablet."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from clinic.accounts.access import staff
from clinic.forms import errors_as_messages
from clinic.tablet import actions, credentials
from clinic.visits.views import visit_or_404


@require_POST
def new_code(request: HttpRequest, pk: int) -> HttpResponse:
    visit = visit_or_404(request, pk)
    with errors_as_messages(request):
        actions.issue_code(staff(request), visit)
    return redirect(visit)


@require_POST
def hand_over(request: HttpRequest, pk: int) -> HttpResponse:
    visit = visit_or_404(request, pk)
    with errors_as_messages(request):
        return credentials.give_to_patient(request, actions.hand_over(staff(request), visit))
    return redirect(visit)
