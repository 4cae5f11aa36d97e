"""A saved analysis as a report."""

from django.utils.formats import date_format
from django.utils.timezone import localtime
from django.utils.translation import gettext as _

from clinic.research.forms import METHODS, RESPONSES, stored_filters
from clinic.research.models import Analysis
from clinic.research.report.document import Document
from clinic.research.report.names import Names
from questionnaires.catalog import all_instruments, get_instrument
from questionnaires.models import Language


def document_of(analysis: Analysis) -> Document:
    return Document(analysis.title, analysis.result, _names(analysis), settings_of(analysis))


def settings_of(analysis: Analysis) -> dict[str, str]:
    asked, names = analysis.settings, _names(analysis)
    found = (
        _cohort(analysis)
        if analysis.instrument_id
        else {_("File"): asked["file"], _("Other columns that are not items"): ", ".join(asked["ignored"])}
    )
    found |= {
        _("Groups"): ", ".join(map(names.grouping, asked["groups"])),
        _("Method"): str(METHODS[asked["method"]]),
        _(
            "Asked for"
        ): f"{date_format(localtime(analysis.asked_at), 'DATETIME_FORMAT')}, {analysis.asked_by}",
    }
    return {name: value for name, value in found.items() if value}


def _cohort(analysis: Analysis) -> dict[str, str]:
    filters, asked = stored_filters(analysis), analysis.settings
    found = {
        str(field.label): str(
            {str(value): label for value, label in getattr(field.field, "choices", ())}.get(
                field.value(), field.value()
            )
        )
        for field in filters
        if field.value()
    }
    return found | {
        _("Site"): ", ".join(map(str, filters.sites)),
        _("Responses"): str(RESPONSES[asked["responses"]]),
        _("Most days between a test and its retest"): str(asked["retest_days"]),
    }


def _names(analysis: Analysis) -> Names:
    if not analysis.instrument_id:
        return Names()
    others = {f"instrument:{each.id}": each.short_name for each in all_instruments()}
    return Names(
        get_instrument(analysis.instrument_id),
        others | {each.tag: str(each) for each in Language.objects.all()},
    )
