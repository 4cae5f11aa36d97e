"""The figures of the cohort page. docs/dashboards.md says how each is counted."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable
from functools import cached_property
from itertools import pairwise
from math import ceil
from operator import itemgetter
from typing import Any

from django.db.models import Count, Q
from django.utils.translation import gettext as _

from clinic.cohorts.filters import CohortForm
from clinic.cohorts.groups import Group, Share, Spread
from clinic.cohorts.models import BEFORE_BRACING, UNJUDGED, Observation
from clinic.cohorts.reading import (
    BAND,
    ID,
    MONTHS,
    SINCE_FIRST,
    SINCE_PREVIOUS,
    SOURCE,
    STAGE_STARTS,
    VALUE,
    Row,
    read,
)
from clinic.reports.comparison import VERDICTS
from clinic.reports.domains import detail_decimals
from clinic.reports.figures import plain
from questionnaires.models import Wording
from scoring import Source, Verdict

BIN_WIDTHS = [0.1, 0.2, 0.5, 1, 2, 3, 5, 10, 20, 25, 50, 100]
MOST_BINS = 10


class Cohort:
    low: float
    high: float

    def __init__(self, filters: CohortForm) -> None:
        self.filters, self.instrument, self.domain = filters, filters.chosen_instrument, filters.chosen_domain
        total = self.instrument.total
        self.low, self.high = (
            self.instrument.domain_range(self.domain) if self.domain else (total.low, total.high)
        )
        self.higher_is_better = (
            self.instrument.more_points_are_better if self.domain else total.better == "higher"
        )
        self.decimals = detail_decimals(self.instrument)
        self._reading = read(filters)
        self.latest = self._reading.latest

    @cached_property
    def everyone(self) -> Group:
        return _group("all", _("All patients"), self.latest)

    @property
    def sources(self) -> list[tuple[str, int]]:
        """Which kinds of conversion table the latest results came from."""
        labels = {
            Source.INSTALLED.value: _("installed table"),
            Source.LOCAL.value: _("local calibration"),
            Source.PUBLISHED.value: _("published table"),
            Source.ESTIMATED.value: _("model estimate"),
            Source.UNVALIDATED_COUNTRY.value: _("model estimate, not validated for the country"),
        }
        counts = Counter(map(itemgetter(SOURCE), self.latest))
        return [(label, counts[source]) for source, label in labels.items() if counts[source]]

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
        cuts = [0, *(bisect_left(self.latest, edge, key=itemgetter(VALUE)) for edge in edges[1:]), None]
        return [
            _group(f"score:{at}", label, self.latest[cuts[at] : cuts[at + 1]])
            for at, label in enumerate(labels)
        ]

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
        labels = {start: f"{start}–{end - 1}" for start, end in pairwise(STAGE_STARTS)}
        labels |= {BEFORE_BRACING: _("Before"), STAGE_STARTS[-1]: f"{STAGE_STARTS[-1]}+"}
        return [
            Group(f"months:{start}", labels[start], stage.values.values(), stage.ids.values())
            for start, stage in self._reading.stages.items()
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
        total = sum(self._tally[outcome] for outcome in Observation.Outcome.values)
        return [
            Share(f"outcome:{value}", str(label), self._tally[value], total)
            for value, label in Observation.Outcome.choices
        ]

    @property
    def completed(self) -> Share:
        complete, partial, *_others = self.completion
        return Share("", "", complete.n + partial.n, complete.total)

    @cached_property
    def minutes(self) -> tuple[int, Spread | None]:
        """How many of the results were timed, and how long they took."""
        seconds = sorted(self._reading.seconds)
        return len(seconds), Spread.of(seconds).divided_by(60) if seconds else None

    @property
    def starter_results(self) -> int:
        return self._tally["starter"]

    def behind(self, key: str) -> tuple[str, list[int]] | None:
        """A figure's name, and the ids of the observations that it counts, the least favourable first."""
        kind, _colon, name = key.partition(":")
        if kind == "outcome" and name in Observation.Outcome.values:
            ids = (
                self.filters.asked()
                .filter(self._ended_as(name))
                .order_by("-date", "-visit_id")
                .values_list("id", flat=True)
            )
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
                ordered = sorted(zip(group.values, group.ids, strict=True), reverse=not self.higher_is_better)
                return title % group.label, [pk for _value, pk in ordered]
        return None

    def _changes(self, kind: str, column: int) -> list[Group]:
        if self.domain:
            return []
        usual = [Verdict.IMPROVED, Verdict.NO_RELIABLE_CHANGE, Verdict.WORSENED]
        labels = {each.value: str(VERDICTS[each]) for each in [*usual, Verdict.UNCERTAIN]}
        groups = _grouped(kind, labels | {UNJUDGED: _("No SEM to judge by")}, self.latest, itemgetter(column))
        return groups[: len(usual)] + [group for group in groups[len(usual) :] if group.n]

    @cached_property
    def _tally(self) -> dict[str, int]:
        counted = {outcome: self._ended_as(outcome) for outcome in Observation.Outcome.values}
        counted["starter"] = Q(wording=Wording.Origin.STARTER, score__isnull=False)
        return self.filters.asked().aggregate(
            **{name: Count("id", filter=when) for name, when in counted.items()}
        )

    def _ended_as(self, outcome: str) -> Q:
        if outcome != Observation.Outcome.UNANSWERED:
            return Q(outcome=outcome)
        # Today's may still be answered.
        return Q(outcome=outcome, date__lt=min(site.today() for site in self.filters.chosen_sites))


def _grouped(
    kind: str, labels: dict[Any, str], rows: Iterable[Row], place: Callable[[Row], Hashable]
) -> list[Group]:
    members: dict[Hashable, list[Row]] = defaultdict(list)
    for row in rows if labels else ():
        members[place(row)].append(row)
    return [_group(f"{kind}:{name}", label, members[name]) for name, label in labels.items()]


def _group(key: str, label: str, rows: list[Row]) -> Group:
    return Group(key, label, list(map(itemgetter(VALUE), rows)), list(map(itemgetter(ID), rows)))
