from clinic.accounts.models import Site
from clinic.celery import app
from clinic.demo.study import enrol_more


@app.task
def fill_study(site_id: int) -> None:
    """In the background, so that the demo starts sooner. Each start of the demo carries on with it."""
    site = Site.objects.filter(pk=site_id, is_demo=True).first()
    if site and enrol_more(site):
        fill_study.delay(site_id)
