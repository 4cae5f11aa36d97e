from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from questionnaires.actions.actors import ADMINISTER, Actor, audit, require
from questionnaires.models import InstalledTable, Language
from scoring import Instrument, Respondent
from scoring.tables import TableRow, table_for


@transaction.atomic
def install_table(
    actor: Actor,
    instrument: Instrument,
    respondent: Respondent,
    rows: Sequence[TableRow] | None,
    *,
    source: str,
) -> InstalledTable:
    """Put a table to use, or with `None` go back to the built-in one. Stored scores follow later."""
    require(actor, ADMINISTER)
    if rows is not None:
        check_table(instrument, respondent, rows)
    # There may be no table to lock yet, so rival installs queue on a row that every installation has.
    Language.objects.select_for_update(no_key=True).first()
    earlier = InstalledTable.objects.of(instrument, respondent)
    earlier.update(rescoring_is_owed=False)
    table = InstalledTable.objects.create(
        instrument_id=instrument.id,
        country=respondent.country,
        form=len(instrument.items_for(respondent)),
        version=earlier.count() + 1,
        rows=sorted(rows or []),
        source=source,
        installed_by=str(actor),
    )
    audit(actor, "table.installed" if rows else "table.withdrawn", table, table=str(table), source=source)
    return table


def check_table(instrument: Instrument, respondent: Respondent, rows: Sequence[TableRow]) -> None:
    top, total, counts = (
        table_for(instrument, respondent).top,
        instrument.total,
        Counter(row[0] for row in rows),
    )
    listings = {
        _("These raw scores are missing: %s."): [raw for raw in range(top + 1) if raw not in counts],
        _("This form cannot give these raw scores: %s."): [raw for raw in counts if not 0 <= raw <= top],
        _("These raw scores come more than once: %s."): [raw for raw, count in counts.items() if count > 1],
    }
    if any(listings.values()):
        length = _("This form needs %(needed)d rows, for raw scores 0 to %(top)d, and there are %(found)d.")
        raise ValidationError(
            [length % {"needed": top + 1, "top": top, "found": len(rows)}, *_listed(listings)]
        )
    listings = {
        _("The measure must fall as the raw score rises. It does not at these raw scores: %s."): [
            later[0] for earlier, later in pairwise(sorted(rows)) if later[1] >= earlier[1]
        ],
        _("The measure is off the scale at these raw scores: %s. A table in logits cannot be used."): [
            raw for raw, measure, _se in rows if not total.low <= measure <= total.high
        ],
        _("The SE must be above 0 and smaller than the scale. It is not at these raw scores: %s."): [
            raw for raw, _measure, se in rows if not 0 < se < total.high - total.low
        ],
    }
    if any(listings.values()):
        raise ValidationError(_listed(listings))


def _listed(listings: dict[str, list[int]]) -> list[str]:
    return [message % ", ".join(map(str, sorted(raws)[:40])) for message, raws in listings.items() if raws]
