from django.urls import path

from clinic.dashboards.views.compare import compare
from clinic.dashboards.views.patient import answers, patient
from clinic.dashboards.views.today import today
from clinic.dashboards.views.visit import visit

app_name = "dashboards"
urlpatterns = [
    path("", today, name="today"),
    path("patients/<int:pk>/", patient, name="patient"),
    path("patients/<int:pk>/compare/", compare, name="compare"),
    path("patients/<int:pk>/answers/", answers, name="answers"),
    path("visits/<int:pk>/", visit, name="visit"),
]
