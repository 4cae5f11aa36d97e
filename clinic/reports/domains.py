"""A result's domains, against those of an earlier one."""

from dataclasses import dataclass

from django.utils.translation import gettext as _

from clinic.reports.figures import figure
from clinic.visits.models import Score
from scoring import Instrument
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


def domain_scale(instrument: Instrument) -> tuple[int, int]:
    possible = [option.points for scale in instrument.scales.values() for option in scale]
    return min(possible), max(possible)


def domain_rows(score: Score, earlier: Score | None) -> list[DomainRow]:
    instrument = score.response.instrument
    low, high = domain_scale(instrument)

    def shown(mean: float | None) -> tuple[str, float | None]:
        return (
            ("", None) if mean is None else (figure(mean, DOMAIN_DECIMALS), 100 * (mean - low) / (high - low))
        )

    rows = []
    for domain in instrument.domains:
        now, then = score.domains.get(domain.id), earlier.domains.get(domain.id) if earlier else None
        rows.append(DomainRow(_(domain.label), *shown(now), *shown(then), _difference(now, then)))
    return rows


def _difference(now: float | None, then: float | None) -> str:
    if now is None or then is None or not rounded(now - then, DOMAIN_DECIMALS):
        return ""
    return figure(now - then, DOMAIN_DECIMALS, signed=True)
