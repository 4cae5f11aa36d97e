"""A change index in words."""

from dataclasses import dataclass

from django.utils.formats import date_format
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from clinic.reports.figures import figure, points, rounded
from clinic.reports.models import Change
from clinic.visits.models import Score
from scoring import Method, Verdict
from scoring.results import Z_95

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
        return text % {"date": date_format(self.earlier.response.visit.date)}

    @property
    def figures(self) -> str:
        change = self.change
        values = {"difference": points(self.later.response.instrument, change.difference, signed=True)}
        if change.se is None or change.index is None:
            return _("%(difference)s points. With no SEM set, it cannot be judged.") % values
        values |= {
            "low": figure(change.difference - Z_95 * change.se, 1, signed=True),
            "high": figure(change.difference + Z_95 * change.se, 1, signed=True),
            "name": _("Rasch change index") if change.method == Method.RASCH else _("Reliable change index"),
            "index": _index(change.index),
        }
        text = _("%(difference)s points (95%% interval %(low)s to %(high)s). %(name)s %(index)s") % values
        if change.logit_index is not None:
            text += _("; in logits %(index)s") % {"index": _index(change.logit_index)}
        return f"{text}."

    @property
    def caveat(self) -> str:
        if self.change.verdict != Verdict.UNCERTAIN:
            return ""
        if self.earlier.form != self.later.form:
            return _("The two visits used forms of different lengths, and points and logits give different verdicts.")
        return _("The two visits used different countries’ tables, and points and logits give different verdicts.")


def _index(value: float) -> str:
    """With a third decimal where two would hide which side of the threshold it is on."""
    return figure(value, 3 if float(abs(rounded(value, 2))) == Z_95 else 2, signed=True)
