"""A result's domains, against those of an earlier one."""

from dataclasses import dataclass

from django.utils.translation import gettext as _

from clinic.reports.figures import figure, plain
from clinic.visits.models import Score
from scoring import Instrument
from scoring.definition import Domain
from scoring.rounding import rounded

DOMAIN_DECIMALS = 1


@dataclass(frozen=True)
class DomainRow:
    label: str
    value: str
    percent: float | None
    earlier_value: str = ""
    earlier_percent: float | None = None
    difference: str = ""


def detail_decimals(instrument: Instrument) -> int:
    """For domains, intervals and averages, which are seldom whole even where scores are."""
    return max(DOMAIN_DECIMALS, instrument.total.decimals)


def domain_scale(instrument: Instrument) -> tuple[int, int] | None:
    """The range of the domains, if all are means on the same one."""
    ranges = {instrument.domain_range(each) if each.method == "mean" else None for each in instrument.domains}
    return ranges.pop() if len(ranges) == 1 else None


def domain_rows(score: Score, earlier: Score | None) -> list[DomainRow]:
    return [_row(score, earlier, domain) for domain in score.response.instrument.domains]


def _row(score: Score, earlier: Score | None, domain: Domain) -> DomainRow:
    instrument = score.response.instrument
    decimals, (low, high) = detail_decimals(instrument), instrument.domain_range(domain)

    def shown(value: float | None) -> tuple[str, float | None]:
        return ("", None) if value is None else (figure(value, decimals), 100 * (value - low) / (high - low))

    def asked(each: Score) -> set[int]:
        return {item.number for item in instrument.items_for(each.response.visit.respondent)} & set(
            domain.items
        )

    is_comparable = earlier and (domain.method == "mean" or asked(earlier) == asked(score))
    now, then = (
        score.domains.get(domain.id),
        earlier.domains.get(domain.id) if earlier and is_comparable else None,
    )
    has_moved = now is not None and then is not None and rounded(now - then, decimals)
    difference = figure((now or 0) - (then or 0), decimals, signed=True) if has_moved else ""
    label = _(domain.label) if domain_scale(instrument) else f"{_(domain.label)} ({plain(low)}–{plain(high)})"
    return DomainRow(label, *shown(now), *shown(then), difference)
