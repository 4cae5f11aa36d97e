from django.urls import path
from drf_spectacular.views import SpectacularAPIView
from rest_framework.routers import SimpleRouter

from clinic.api.patients import PatientViewSet
from clinic.api.visits import ReportView, VisitViewSet

router = SimpleRouter(use_regex_path=False)
router.register("patients", PatientViewSet)
router.register("visits", VisitViewSet)

app_name = "api"
urlpatterns = [
    *router.urls,
    path("visits/<int:pk>/report.pdf", ReportView.as_view(), name="report"),
    path("schema/", SpectacularAPIView.as_view(), name="schema"),
]
