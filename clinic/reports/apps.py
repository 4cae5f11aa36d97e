from django.apps import AppConfig


class ReportsConfig(AppConfig):
    name = "clinic.reports"

    def ready(self) -> None:
        from clinic.patients.signals import history_changed
        from clinic.reports.actions import outdate_reports

        history_changed.connect(outdate_reports)
