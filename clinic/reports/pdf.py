"""Renders a visit's report with WeasyPrint."""

import atexit
import gc
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from django.conf import settings
from django.template.loader import render_to_string
from django.utils import timezone

from clinic.reports.summary import visit_summaries
from clinic.visits.models import Visit

STYLE_SHEETS = ["fonts.css", "tokens.css", "summary.css", "report.css"]


def render(visit: Visit) -> bytes:
    visit = Visit.objects.select_related("patient", "site").get(pk=visit.pk)
    context = {
        "visit": visit,
        "patient": visit.patient,
        "age": visit.patient.age_on(visit.date),
        "summaries": visit_summaries(visit),
        "outstanding": visit.outstanding(),
        "made_at": timezone.now(),
    }
    with timezone.override(visit.site.zone):
        return to_pdf(render_to_string("reports/report.html", context))


def to_pdf(html: str) -> bytes:
    from weasyprint import HTML
    from weasyprint.urls import URLFetcher

    # The page itself may load nothing, from disk or from the network.
    document = HTML(string=html, url_fetcher=URLFetcher(allowed_protocols=()))
    with _collection_paused():
        return bytes(document.write_pdf(**_styling()))


def warm_up() -> None:
    to_pdf("<h1>SpinePRO</h1><p>SpinePRO</p>")
    gc.freeze()


@contextmanager
def _collection_paused() -> Iterator[None]:
    """Layout makes many objects that all live until its end, so collecting meanwhile only costs time."""
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


@cache
def _styling() -> dict[str, Any]:
    """Loading the fonts costs more than a report does. Only workers pay it, and the import too."""
    from weasyprint import CSS
    from weasyprint.text.fonts import FontConfiguration

    fonts = FontConfiguration()
    # It removes its temporary files when dropped, which it cannot do once Python is shutting down.
    atexit.register(_styling.cache_clear)
    folder = settings.ASSETS_DIR / "static" / "css"
    return {
        "font_config": fonts,
        "stylesheets": [CSS(folder / name, font_config=fonts) for name in STYLE_SHEETS],
    }
