from django.urls import path

from clinic.reports import views

app_name = "reports"
urlpatterns = [
    path("visits/<int:pk>/report.pdf", views.pdf, name="pdf"),
    path("visits/<int:pk>/report/retry/", views.retry, name="retry"),
]
