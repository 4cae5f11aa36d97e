"""Any two of a patient's visits, side by side."""

from dataclasses import dataclass
from datetime import date

from django import forms
from django.core.exceptions import ValidationError
from django.http import QueryDict
from django.utils.formats import date_format
from django.utils.translation import gettext_lazy as _

from clinic.dashboards.item_grid import ItemGrid, item_grids
from clinic.reports.comparison import Comparison
from clinic.reports.domains import DomainRow, domain_rows
from clinic.reports.history import change_between, scores_by_instrument
from clinic.reports.summary import Summary, latest_summaries
from clinic.visits.models import Score, Visit


def visits_with_results(scores: dict[str, list[Score]]) -> list[Visit]:
    return sorted({score.response.visit for history in scores.values() for score in history}, key=_moment)


class CompareForm(forms.Form):
    def __init__(self, data: QueryDict | None, visits: list[Visit]) -> None:
        super().__init__(
            data, initial=dict(zip(["earlier", "later"], [each.pk for each in visits[-2:]], strict=False))
        )
        self.visits = {str(visit.pk): visit for visit in visits}
        for name, label in (("earlier", _("From")), ("later", _("To"))):
            self.fields[name] = forms.ChoiceField(
                label=label,
                choices=[(visit.pk, date_format(visit.date)) for visit in reversed(visits)],
                error_messages={"invalid_choice": _("Choose one of this patient’s visits that has results.")},
            )

    def clean(self) -> None:
        if not self.errors and self.cleaned_data["earlier"] == self.cleaned_data["later"]:
            raise ValidationError(_("Choose two different visits."))

    def pair(self) -> list[Visit]:
        """In order of time, whichever way round they were chosen."""
        return sorted((self.visits[self.cleaned_data[name]] for name in ("earlier", "later")), key=_moment)


@dataclass(frozen=True)
class Contrast:
    """One instrument. A side is None where that visit did not have it."""

    sides: list[Summary | None]
    grid: ItemGrid
    comparison: Comparison | None
    domains: list[DomainRow]

    @property
    def either(self) -> Summary:
        return next(side for side in self.sides if side)


def contrasts(pair: list[Visit]) -> list[Contrast]:
    both = scores_by_instrument(pair)
    summaries = [
        {each.instrument.id: each for each in latest_summaries([visit], scores_by_instrument([visit]))}
        for visit in pair
    ]
    found = []
    for (instrument_id, scores), grid in zip(both.items(), item_grids(both.values()), strict=True):
        is_pair = len(scores) == len(pair)
        is_scored = is_pair and all(score.score is not None for score in scores)
        comparison = Comparison(change_between(scores[0], scores[1]), *scores) if is_scored else None
        domains = domain_rows(scores[1], scores[0]) if is_pair else []
        found.append(Contrast([side.get(instrument_id) for side in summaries], grid, comparison, domains))
    return found


def _moment(visit: Visit) -> tuple[date, int]:
    return visit.date, visit.pk
