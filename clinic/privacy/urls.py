from django.urls import path

from clinic.privacy import views

app_name = "privacy"
urlpatterns = [
    path("audit/", views.trail, name="trail"),
    path("patients/<int:pk>/audit/", views.of_patient, name="patient"),
    path("patients/<int:pk>/everything/", views.export, name="export"),
    path("patients/<int:pk>/erase/", views.erase, name="erase"),
]
