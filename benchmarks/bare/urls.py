from datetime import UTC, datetime

from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, JsonResponse
from django.urls import include, path
from django.views.decorators.csrf import csrf_exempt

from clinic.tablet.models import Guess

# Recent ones would count as wrong codes, and shut the tablets out.
LONG_AGO = datetime(2000, 1, 1, tzinfo=UTC)


@csrf_exempt
@login_not_required
def insert_a_row(request: HttpRequest) -> JsonResponse:
    request.read()  # Or the server would drop the connection.
    Guess.objects.create(address="bare", at=LONG_AGO)
    return JsonResponse({"finished": False})


urlpatterns = [path("bare/", insert_a_row), path("", include("clinic.urls"))]
