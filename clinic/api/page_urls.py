from django.urls import path

from clinic.api import tokens

app_name = "tokens"
urlpatterns = [
    path("accounts/tokens/", tokens.overview, name="overview"),
    path("accounts/tokens/<int:pk>/revoke/", tokens.revoke, name="revoke"),
]
