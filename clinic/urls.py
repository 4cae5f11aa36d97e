from django.urls import include, path

urlpatterns = [
    path("", include("clinic.tablet.urls")),  # First, because most requests are taps.
    path("", include("clinic.accounts.urls")),
    path("", include("clinic.signin.urls")),
    path("", include("clinic.privacy.urls")),
    path("", include("clinic.operations.urls")),
    path("", include("clinic.patients.urls")),
    path("", include("clinic.visits.urls")),
    path("", include("clinic.reports.urls")),
    path("translations/", include("clinic.translations.urls")),
    path("questionnaires/", include("clinic.instruments.urls")),
    path("research/", include("clinic.research.urls")),
    path("tables/", include("clinic.conversions.urls")),
    path("", include("clinic.flags.urls")),
    path("", include("clinic.corrections.urls")),
    path("", include("clinic.planning.urls")),
    path("", include("clinic.imports.urls")),
    path("", include("clinic.exports.urls")),
    path("cohort/", include("clinic.cohorts.urls")),
    path("", include("clinic.dashboards.urls")),
    path("", include("clinic.server.urls")),
    path("", include("clinic.api.page_urls")),
    path("api/v1/", include("clinic.api.urls")),
]

handler403 = "clinic.server.views.forbidden"
handler404 = "clinic.server.views.not_found"
handler500 = "clinic.server.views.server_error"
