from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, JsonResponse
from django.urls import include, path
from django.views.decorators.csrf import csrf_exempt

from clinic.tablet.models import Guess


@csrf_exempt
@login_not_required
def insert_a_row(request: HttpRequest) -> JsonResponse:
    Guess.objects.create(address="bare")
    return JsonResponse({"finished": False})


urlpatterns = [path("bare/", insert_a_row), path("", include("clinic.urls"))]
