"""Calibrates each item with DIF apart for the groups in which it differs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from scoring.notices import Notice, gettext_noop
from scoring.psychometrics.arrays import MISSING, Array
from scoring.psychometrics.calibration import Calibration, calibrate
from scoring.psychometrics.groups import NO_GROUP, Grouping
from scoring.psychometrics.persons import Disagreement, TableRow, disagreement, score_table
from scoring.psychometrics.responses import Responses

COMMON_FORM = 0.2
"""The share of people who must have just these items, for them to count as a form."""


@dataclass(frozen=True)
class SplitItem:
    item: str
    group: str
    location: float
    location_elsewhere: float
    shift: float
    shift_se: float
    thresholds: list[float]


@dataclass(frozen=True)
class GroupTable:
    group: str
    items: list[str]
    rows: list[TableRow]


@dataclass(frozen=True)
class Split:
    """On the scale of the unsplit calibration: the other items keep their mean location."""

    items: list[SplitItem]
    tables: list[GroupTable]
    impact: Disagreement | None


def split(
    pooled: Calibration, groups: Grouping, apart: Mapping[str, Sequence[str]]
) -> tuple[Split | None, list[Notice]]:
    """`apart` names, for each item, the groups that get a calibration of their own."""
    responses, members = pooled.responses, groups.members()
    copies, notices = _possible_copies(responses, members, apart)
    if not copies:
        return None, notices
    shared = responses.answers.copy()
    for at, group in copies:
        shared[members[group], at] = MISSING
    # The copies come first, so that a group's patterns of missing answers sort together.
    own = [np.where(members[group], responses.answers[:, at], MISSING) for at, group in copies]
    sources = [*(at for at, _group in copies), *range(len(responses.items))]
    widened = Responses(
        list(map(str, range(len(sources)))),
        np.column_stack([*own, shared]),
        responses.of_items(sources).categories,
    )
    calibration = calibrate(widened, pooled.method, start=pooled.thresholds[sources])
    if not calibration.converged:
        return None, [*notices, Notice(gettext_noop("With the items split, the fit did not converge."))]

    first, whole = len(copies), [at for at, item in enumerate(responses.items) if item not in apart]
    offset = (pooled.locations - calibration.locations[first:])[whole].mean()
    thresholds, locations, covariance = (
        calibration.thresholds + offset,
        calibration.locations + offset,
        calibration.location_covariance,
    )
    items = [
        SplitItem(
            responses.items[at],
            group,
            float(locations[copy]),
            float(locations[first + at]),
            float(locations[copy] - locations[first + at]),
            float(
                np.sqrt(
                    covariance[copy, copy]
                    + covariance[first + at, first + at]
                    - 2 * covariance[copy, first + at]
                )
            ),
            (calibration.thresholds_of(copy) + offset).tolist(),
        )
        for copy, (at, group) in enumerate(copies)
    ]
    tables = []
    for form in _forms(responses):
        for group in groups.labels:
            places = [copies.index((at, group)) if (at, group) in copies else first + at for at in form]
            tables.append(
                GroupTable(group, [responses.items[at] for at in form], score_table(thresholds[places]))
            )
    logits, errors = calibration.person_measures
    compared = ~responses.is_extreme & (groups.of_person != NO_GROUP)
    return Split(
        items, tables, disagreement(pooled.person_measures, (logits + offset, errors), compared)
    ), notices


def _possible_copies(
    responses: Responses, members: dict[str, Array], apart: Mapping[str, Sequence[str]]
) -> tuple[list[tuple[int, str]], list[Notice]]:
    text = gettext_noop(
        "Item %(item)s cannot be split for %(group)s, because a category would be left unused."
    )
    copies, notices = [], []
    for item, groups in apart.items():
        at, rest = responses.items.index(item), responses.is_informative
        for group in groups:
            sides = rest & members[group], rest & ~members[group]
            if any(
                len(set(responses.answers[side, at].tolist()) - {MISSING}) <= responses.tops[at]
                for side in sides
            ):
                notices.append(Notice(text, {"item": item, "group": group}))
            else:
                copies.append((at, group))
                rest = sides[1]
    return sorted(copies), notices


def _forms(responses: Responses) -> list[list[int]]:
    cells = responses.cells
    shares = np.bincount(cells.pattern, cells.counts) / cells.counts.sum()
    common = [np.flatnonzero(each).tolist() for each in cells.patterns[shares >= COMMON_FORM]]
    return [
        list(range(len(responses.items))),
        *(each for each in common if 1 < len(each) < len(responses.items)),
    ]
