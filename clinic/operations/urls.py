from django.urls import path

from clinic.operations import views

app_name = "operations"
urlpatterns = [
    path("status/", views.overview, name="status"),
    path("status/retry/", views.retry_reports, name="retry-reports"),
    path("status/retry/<slug:kind>/<int:pk>/", views.retry_job, name="retry-job"),
]
