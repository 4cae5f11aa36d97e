from django.urls import path

from clinic.cohorts import views

app_name = "cohorts"
urlpatterns = [
    path("", views.overview, name="overview"),
    path("patients/", views.patients, name="patients"),
]
