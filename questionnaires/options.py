"""An item's options as one wording prints them.

For most instruments they are the definition's, with an `option.CODE` text each. Where the wording gives them
instead, `options.N` holds item N's in their printed order: `5 = None | 3 = Some | 1 = Much`.
"""

import re
from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

from django.utils.translation import gettext as _

from scoring import Instrument

BETWEEN_OPTIONS = " | "
UNKNOWN_POINTS = "?"
_OPTION = re.compile(r"\s*(?P<points>[-−]?\d{1,4})\s*=\s*(?P<label>\S.*?)\s*")


class PrintedOption(NamedTuple):
    code: str
    label: str


def printed_options(instrument: Instrument, texts: Mapping[str, str], item: int) -> list[PrintedOption]:
    """Raises `ValueError`, with the cause, for a list that could not be published."""
    if not instrument.options_in_wording:
        return [PrintedOption(each.code, texts[f"option.{each.code}"]) for each in instrument.options(item)]
    listed = [_read(part) for part in texts[f"options.{item}"].split("|") if part.strip()]
    _check(instrument, item, listed)
    # Options that share their points get their codes from the low end, whichever end is printed first.
    step = -1 if listed[0][0] > listed[-1][0] else 1
    unused, found = sorted(instrument.options(item), key=lambda each: each.points), []
    for points, label in listed[::step]:
        unused.remove(option := next(each for each in unused if each.points == points))
        found.append(PrintedOption(option.code, label))
    return found[::step]


def _read(part: str) -> tuple[int, str]:
    if not (found := _OPTION.fullmatch(part)):
        raise ValueError(_("“%s” needs its points, as in 5 = None.") % part.strip()[:60])
    if re.search(r"\d\s*=", found["label"]):
        raise ValueError(_("Put | between the options in “%s”.") % part.strip()[:60])
    return int(found["points"].replace("−", "-")), found["label"]


def _check(instrument: Instrument, item: int, listed: list[tuple[int, str]]) -> None:
    possible = [option.points for option in instrument.options(item)]
    given = [points for points, _label in listed]
    if Counter(given) - Counter(possible):
        raise ValueError(
            _("Take the points from these, each once at most: %s.") % ", ".join(map(str, possible))
        )
    if not {min(possible), max(possible)} <= set(given):
        raise ValueError(
            _("One option must score %(low)d, and one %(high)d.")
            % {"low": min(possible), "high": max(possible)}
        )
    if len({label.casefold() for _points, label in listed}) < len(listed):
        raise ValueError(_("Two options have the same text."))
