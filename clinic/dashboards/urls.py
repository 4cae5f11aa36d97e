from django.urls import path

from clinic.dashboards.views.patient import patient
from clinic.dashboards.views.today import today
from clinic.dashboards.views.visit import visit

app_name = "dashboards"
urlpatterns = [
    path("", today, name="today"),
    path("patients/<int:pk>/", patient, name="patient"),
    path("visits/<int:pk>/", visit, name="visit"),
]
