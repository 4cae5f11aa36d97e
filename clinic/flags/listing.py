from collections import defaultdict
from collections.abc import Iterable

from clinic.flags.models import Flag
from clinic.visits.models import Visit


def open_flags_by_visit(visits: Iterable[Visit]) -> dict[Visit, list[Flag]]:
    """Those of these visits that have any, in the order given."""
    visits, found = list(visits), defaultdict(list)
    for flag in Flag.objects.open().filter(visit__in=visits):
        found[flag.visit_id].append(flag)
    return {visit: found[visit.pk] for visit in visits if visit.pk in found}


def acknowledged_flags(visits: Iterable[Visit]) -> list[Flag]:
    """The latest note first, with its flags together. A withdrawn flag stays, for its note's sake."""
    flags = Flag.objects.filter(visit__in=visits, acknowledgement__isnull=False)
    return list(flags.select_related("acknowledgement", "visit").order_by("-acknowledgement", "id"))
