from django.contrib.auth.views import LogoutView
from django.urls import path

from clinic.signin.middleware import seconds_left
from clinic.signin.views import codes, passwords, sso

app_name = "signin"
urlpatterns = [
    path("accounts/login/", passwords.SignIn.as_view(), name="login"),
    path("accounts/logout/", LogoutView.as_view(), name="logout"),
    path("accounts/session/", seconds_left, name="session"),
    path("accounts/password/", passwords.change, name="password"),
    path("accounts/forgotten/", passwords.forgotten, name="forgotten"),
    path("accounts/reset/<slug:uidb64>/<slug:token>/", passwords.Reset.as_view(), name="reset"),
    path("accounts/code/", codes.ask, name="code"),
    path("accounts/second-factor/", codes.manage, name="second-factor"),
    path("accounts/sso/", sso.start, name="sso"),
    path("accounts/sso/return/", sso.come_back, name="sso-return"),
]
