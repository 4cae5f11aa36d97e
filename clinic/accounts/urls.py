from django.urls import path

from clinic.accounts import settings_views, views

app_name = "accounts"
urlpatterns = [
    path("setup/", views.setup, name="setup"),
    path("accounts/language/", views.choose_language, name="language"),
    path("settings/", settings_views.overview, name="settings"),
    path("settings/sites/new/", settings_views.edit_site, name="add-site"),
    path("settings/sites/<int:pk>/", settings_views.edit_site, name="edit-site"),
    path("settings/sites/<int:pk>/logo/", settings_views.edit_logo, name="edit-logo"),
    path("settings/sites/<int:pk>/logo.png", settings_views.logo, name="logo"),
    path("settings/staff/new/", settings_views.edit_user, name="add-user"),
    path("settings/staff/<int:pk>/", settings_views.edit_user, name="edit-user"),
]
