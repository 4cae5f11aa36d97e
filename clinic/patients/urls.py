from django.urls import path

from clinic.patients import views

app_name = "patients"
urlpatterns = [
    path("patients/", views.search, name="search"),
    path("patients/new/", views.register, name="register"),
    path("patients/<int:pk>/edit/", views.edit, name="edit"),
]
