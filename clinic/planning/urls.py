from django.urls import path

from clinic.planning import link_view, views

app_name = "planning"
urlpatterns = [
    path("planned/", views.planned, name="planned"),
    path("planned/overdue/", views.overdue, name="overdue"),
    path("patients/<int:pk>/visits/plan/", views.plan, name="plan"),
    path("patients/<int:pk>/follow-up/", views.follow_up, name="follow-up"),
    path("visits/<int:pk>/link/", views.invite, name="invite"),
    path("a/<slug:token>/", link_view.link, name="link"),
]
