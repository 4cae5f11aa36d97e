from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scoring.notices import Notice, gettext_noop
from scoring.psychometrics.arrays import Array

SMALLEST_GROUP, MOST_GROUPS = 20, 30
NO_GROUP = -1


@dataclass(frozen=True)
class Grouping:
    labels: list[str]
    of_person: Array
    """A place in `labels`, or `NO_GROUP`."""

    def members(self) -> dict[str, Array]:
        return {label: self.of_person == at for at, label in enumerate(self.labels)}


def grouping(
    name: str, given: Sequence[object], smallest: int = SMALLEST_GROUP
) -> tuple[Grouping | None, list[Notice]]:
    """None, with the reason, if there is nothing to compare. A person's None, NaN or "" is no group."""
    texts = np.array(["" if each is None or each != each else str(each) for each in given], dtype=object)
    labels, of_person, counts = np.unique(texts, return_inverse=True, return_counts=True)
    large, notices = (labels != "") & (counts >= smallest), []
    if small := labels[(labels != "") & ~large].tolist():
        text = gettext_noop(
            "By %(grouping)s, these groups have fewer than %(fewest)d people and are left out: %(groups)s."
        )
        listed = ", ".join(small[:10]) + (" …" if len(small) > 10 else "")
        notices.append(Notice(text, {"grouping": name, "fewest": smallest, "groups": listed}))
    if not 2 <= large.sum() <= MOST_GROUPS:
        text = gettext_noop(
            "There is no comparison by %(grouping)s. It needs 2 to %(most)d groups, and has %(count)d."
        )
        return None, [
            *notices,
            Notice(text, {"grouping": name, "most": MOST_GROUPS, "count": int(large.sum())}),
        ]
    return Grouping(labels[large].tolist(), np.where(large, large.cumsum() - 1, NO_GROUP)[of_person]), notices
