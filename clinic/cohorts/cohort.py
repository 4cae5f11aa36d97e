"""The figures of the cohort page. docs/dashboards.md says how each is counted."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from functools import cached_property
from itertools import pairwise
from math import ceil
from operator import itemgetter
from typing import Any

from django.db.models import Count, F, FloatField, QuerySet
from django.db.models.fields.json import KeyTextTransform
from django.db.models.functions import Cast
from django.utils.translation import gettext as _

from clinic.cohorts.filters import TOGETHER, CohortForm
from clinic.cohorts.groups import Group, Member, Share, Spread
from clinic.cohorts.models import BEFORE_BRACING, UNJUDGED, Observation
from clinic.reports.comparison import VERDICTS
from clinic.reports.domains import domain_scale
from clinic.reports.figures import plain
from questionnaires.models import Wording
from scoring import Verdict

# Plain tuples: at 100,000 rows, building anything richer takes longer than the query.
Row = tuple[Any, ...]
PATIENT, VALUE, ID, MONTHS, BAND, SINCE_PREVIOUS, SINCE_FIRST = range(7)

STAGE_STARTS = [BEFORE_BRACING, 0, 3, 6, 12, 18, 24, 36]
BIN_WIDTHS = [0.1, 0.2, 0.5, 1, 2, 3, 5, 10, 20, 25, 50, 100]
MOST_BINS = 10


class Cohort:
    def __init__(self, filters: CohortForm) -> None:
        self.filters, self.instrument, self.domain = filters, filters.chosen_instrument, filters.chosen_domain
        total = self.instrument.total
        self.low, self.high = domain_scale(self.instrument) if self.domain else (total.low, total.high)
        self.higher_is_better = (
            self.instrument.more_points_are_better if self.domain else total.better == "higher"
        )

    @cached_property
    def results(self) -> list[Row]:
        """Every result, each patient's oldest first."""
        value = Cast(KeyTextTransform(self.domain.id, "domains"), FloatField()) if self.domain else F("score")
        suffix = "" if self.filters.wording_rule == TOGETHER else "_alike"
        rows = self.filters.selected().annotate(value=value).filter(value__isnull=False)
        columns = [
            "patient",
            "value",
            "id",
            "months_braced",
            "band",
            f"since_previous{suffix}",
            f"since_first{suffix}",
        ]
        return list(rows.order_by("patient_id", "date", "visit_id").values_list(*columns))

    @cached_property
    def latest(self) -> list[Row]:
        """Each patient's latest result."""
        return list({row[PATIENT]: row for row in self.results}.values())

    @cached_property
    def everyone(self) -> Group:
        return Group("all", _("All patients"), [(row[VALUE], row[ID]) for row in self.latest])

    @cached_property
    def bin_starts(self) -> list[float]:
        span = self.high - self.low
        width = next((each for each in BIN_WIDTHS if span / each <= MOST_BINS), span / MOST_BINS)
        return [round(self.low + at * width, 6) for at in range(ceil(round(span / width, 6)))]

    @cached_property
    def distribution(self) -> list[Group]:
        """The last bin holds the top of the scale too."""
        edges = self.bin_starts
        labels = [
            _("%(low)s to under %(high)s") % {"low": plain(low), "high": plain(high)}
            for low, high in pairwise(edges)
        ]
        labels.append(_("%(low)s to %(high)s") % {"low": plain(edges[-1]), "high": plain(self.high)})
        return _grouped(
            "score", dict(enumerate(labels)), self.latest, lambda row: bisect_right(edges, row[VALUE], 1) - 1
        )

    @cached_property
    def bands(self) -> list[Group]:
        labels = {} if self.domain else {band.id: _(band.label) for band in self.instrument.bands}
        return _grouped("band", labels, self.latest, itemgetter(BAND))

    @cached_property
    def by_brace(self) -> list[Group]:
        if self.instrument.condition == "braced":
            return []
        labels = {"yes": _("Wears a brace"), "no": _("No brace")}
        return _grouped(
            "braced",
            labels,
            self.latest,
            lambda row: "no" if row[MONTHS] in (None, BEFORE_BRACING) else "yes",
        )

    @property
    def overall(self) -> list[Group]:
        return [self.everyone, *self.by_brace]

    @cached_property
    def course(self) -> list[Group]:
        """A patient counts once in each stage, by their latest result in it."""
        stages: dict[int, dict[int, Row]] = {start: {} for start in STAGE_STARTS}
        stage_of = {
            months: stages[start] for start, end in pairwise(STAGE_STARTS) for months in range(start, end)
        }
        longest = stages[STAGE_STARTS[-1]]
        for row in self.results:
            if row[MONTHS] is not None:
                stage_of.get(row[MONTHS], longest)[row[PATIENT]] = row
        labels = {start: f"{start}–{end - 1}" for start, end in pairwise(STAGE_STARTS)}
        labels |= {BEFORE_BRACING: _("Before"), STAGE_STARTS[-1]: f"{STAGE_STARTS[-1]}+"}
        return [
            Group(f"months:{start}", labels[start], [(row[VALUE], row[ID]) for row in rows.values()])
            for start, rows in stages.items()
            if start != BEFORE_BRACING or self.instrument.condition != "braced"
        ]

    @cached_property
    def since_previous(self) -> list[Group]:
        return self._changes("previous", SINCE_PREVIOUS)

    @cached_property
    def since_first(self) -> list[Group]:
        return self._changes("first", SINCE_FIRST)

    @cached_property
    def completion(self) -> list[Share]:
        counts = dict(self._due().values_list("outcome").annotate(Count("id")))
        total = sum(counts.values())
        return [
            Share(f"outcome:{value}", str(label), counts.get(value, 0), total)
            for value, label in Observation.Outcome.choices
        ]

    @property
    def completed(self) -> Share:
        complete, partial, *_others = self.completion
        return Share("", "", complete.n + partial.n, complete.total)

    @cached_property
    def minutes(self) -> tuple[int, Spread | None]:
        """How many questionnaires were timed, and how long they took."""
        seconds = self.filters.selected().filter(seconds__isnull=False).values_list("seconds", flat=True)
        minutes = [each / 60 for each in seconds if each]
        return len(minutes), Spread.of(minutes) if minutes else None

    @cached_property
    def starter_results(self) -> int:
        return self.filters.asked().filter(wording=Wording.Origin.STARTER, score__isnull=False).count()

    def behind(self, key: str) -> tuple[str, list[int]] | None:
        """A figure's name, and the ids of the observations that it counts, the least favourable first."""
        kind, _colon, name = key.partition(":")
        if kind == "outcome" and name in Observation.Outcome.values:
            ids = self._due().filter(outcome=name).order_by("-date", "-visit_id").values_list("id", flat=True)
            return str(Observation.Outcome(name).label), list(ids)
        kinds: dict[str, tuple[str, Callable[[], list[Group]]]] = {
            "all": ("%s", lambda: [self.everyone]),
            "score": (_("Latest result: %s"), lambda: self.distribution),
            "band": (_("Latest result: %s"), lambda: self.bands),
            "braced": (_("Latest result: %s"), lambda: self.by_brace),
            "months": (_("Months since bracing began: %s"), lambda: self.course),
            "previous": (_("Since the result before: %s"), lambda: self.since_previous),
            "first": (_("Since the first result: %s"), lambda: self.since_first),
        }
        title, groups = kinds.get(kind, ("", list))
        for group in groups():
            if group.key == key:
                ordered = sorted(group.members, reverse=not self.higher_is_better)
                return title % group.label, [pk for _value, pk in ordered]
        return None

    def _changes(self, kind: str, column: int) -> list[Group]:
        if self.domain:
            return []
        usual = [Verdict.IMPROVED, Verdict.NO_RELIABLE_CHANGE, Verdict.WORSENED]
        labels = {each.value: str(VERDICTS[each]) for each in [*usual, Verdict.UNCERTAIN]}
        groups = _grouped(kind, labels | {UNJUDGED: _("No SEM to judge by")}, self.latest, itemgetter(column))
        return groups[: len(usual)] + [group for group in groups[len(usual) :] if group.n]

    def _due(self) -> QuerySet[Observation]:
        """Without the questionnaires that may still be answered today."""
        today = min(site.today() for site in self.filters.user.own_sites)
        return self.filters.asked().exclude(outcome=Observation.Outcome.UNANSWERED, date__gte=today)


def _grouped(
    kind: str, labels: dict[Any, str], rows: Iterable[Row], place: Callable[[Row], Hashable]
) -> list[Group]:
    members: dict[Hashable, list[Member]] = defaultdict(list)
    for row in rows if labels else ():
        members[place(row)].append((row[VALUE], row[ID]))
    return [Group(f"{kind}:{name}", label, members[name]) for name, label in labels.items()]
