from django.urls import path

from clinic.visits import views

app_name = "visits"
urlpatterns = [
    path("patients/<int:patient_pk>/visits/new/", views.start, name="start"),
    path("visits/<int:pk>/check-in/", views.check_in, name="check-in"),
    path("visits/<int:pk>/edit/", views.correct, name="edit"),
    path("visits/<int:pk>/finish/", views.finish_early, name="finish"),
    path("visits/<int:pk>/cancel/", views.cancel, name="cancel"),
]
