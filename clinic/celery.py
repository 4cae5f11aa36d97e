import os

from celery import Celery
from kombu.transport.sqlalchemy import Transport

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "clinic.settings")

# The embedded broker is polled, by default once a second. It refuses this as a transport option.
Transport.polling_interval = 0.1

app = Celery("spinepro")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()
