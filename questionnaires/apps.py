from django.apps import AppConfig
from django.db.models.signals import post_migrate


class QuestionnairesConfig(AppConfig):
    name = "questionnaires"

    def ready(self) -> None:
        from questionnaires.starter import install_after_migrate

        post_migrate.connect(install_after_migrate, sender=self)
