"""A change index in words."""

from dataclasses import dataclass

from django.utils.formats import date_format
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from clinic.reports.domains import detail_decimals
from clinic.reports.figures import figure, points
from clinic.reports.models import Change
from clinic.visits.models import Score
from questionnaires.models import Wording
from scoring import Method, Verdict
from scoring.results import Z_95
from scoring.rounding import rounded

VERDICTS = {
    Verdict.IMPROVED.value: gettext_lazy("Improved"),
    Verdict.WORSENED.value: gettext_lazy("Worsened"),
    Verdict.NO_RELIABLE_CHANGE.value: gettext_lazy("No reliable change"),
    Verdict.UNCERTAIN.value: gettext_lazy("Uncertain change"),
    "": gettext_lazy("Difference"),
}


@dataclass(frozen=True)
class Comparison:
    change: Change
    earlier: Score
    later: Score

    @property
    def verdict(self) -> str:
        return str(VERDICTS[self.change.verdict])

    @property
    def since(self) -> str:
        previous = self.change.against == Change.Against.PREVIOUS
        text = _("since %(date)s") if previous else _("since the first result, %(date)s")
        return text % {
            "date": date_format(self.earlier.response.visit.date).replace(" ", "\N{NO-BREAK SPACE}")
        }

    @property
    def difference(self) -> str:
        return points(self.later.response.instrument, self.change.difference, signed=True)

    @property
    def figures(self) -> str:
        change = self.change
        if change.se is None or change.index is None:
            return (
                _("With no SEM set, it cannot be judged.")
                if self.later.sem is None
                else _("It cannot be judged.")
            )
        decimals = detail_decimals(self.later.response.instrument)
        low, high = (figure(change.difference + z * change.se, decimals, signed=True) for z in (-Z_95, Z_95))
        index = _("Rasch change index %s") if change.method == Method.RASCH else _("Reliable change index %s")
        parts = [
            _("95%% interval %(low)s to %(high)s") % {"low": low, "high": high},
            index % _index(change.index),
        ]
        if change.logit_index is not None:
            parts.append(_("in logits %s") % _index(change.logit_index))
        return " · ".join(parts)

    @property
    def local_figures(self) -> str:
        change = self.change
        if change.measure_difference is None or change.measure_index is None:
            return ""
        parts = [
            _("Local measure %s") % figure(change.measure_difference, 1, signed=True),
            _("Rasch change index %s") % _index(change.measure_index),
            str(VERDICTS[change.measure_verdict]),
        ]
        return " · ".join(parts)

    @property
    def caveats(self) -> list[str]:
        found = []
        if self.change.verdict == Verdict.UNCERTAIN and self.earlier.form != self.later.form:
            found.append(_("The visits used different forms, and points and logits give different verdicts."))
        elif self.change.verdict == Verdict.UNCERTAIN:
            found.append(
                _("The visits used different tables, and points and logits give different verdicts.")
            )
        elif self.earlier.form != self.later.form and self.change.method != Method.RASCH:
            found.append(_("The two visits were asked different numbers of questions."))
        if len(origins := self.change.wording_origins) > 1:
            names = ", ".join(str(Wording.Origin(origin).label).lower() for origin in reversed(origins))
            found.append(_("Across different wordings (%s), which may explain part of it.") % names)
        return found


def _index(value: float) -> str:
    """With a third decimal where two would hide which side of the threshold it is on."""
    return figure(value, 3 if float(abs(rounded(value, 2))) == Z_95 else 2, signed=True)
