from django.urls import path

from clinic.research.views import analyses, calibrations

app_name = "research"
urlpatterns = [
    path("", analyses.overview, name="overview"),
    path("new/", analyses.of_cohort, name="of-cohort"),
    path("upload/", analyses.of_file, name="of-file"),
    path("analyses/<int:pk>/", analyses.analysis, name="analysis"),
    path("analyses/<int:pk>/report.<slug:kind>", analyses.download, name="download"),
    path("analyses/<int:pk>/delete/", analyses.delete, name="delete"),
    path("analyses/<int:pk>/adopt/<int:place>/", calibrations.adopt, name="adopt"),
    path("calibrations/<int:pk>/", calibrations.calibration, name="calibration"),
    path("calibrations/<int:pk>/withdraw/", calibrations.withdraw, name="withdraw"),
]
