from celery.signals import task_prerun
from django.apps import AppConfig
from django.core.signals import request_started
from django.db.models.signals import post_migrate


class QuestionnairesConfig(AppConfig):
    name = "questionnaires"

    def ready(self) -> None:
        from questionnaires.catalog import look_again
        from questionnaires.starter import install_after_migrate

        post_migrate.connect(install_after_migrate, sender=self)
        request_started.connect(look_again)
        task_prerun.connect(look_again)
