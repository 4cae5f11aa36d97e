"""Every step of a validation, in one call."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, fields, is_dataclass
from math import isfinite
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from scoring.notices import AnalysisError, Notice, gettext_noop
from scoring.psychometrics import classical, persons
from scoring.psychometrics.andersen import Andersen, andersen, by_median_score
from scoring.psychometrics.arrays import MISSING, Array
from scoring.psychometrics.calibration import Anchors, Calibration, Method, calibrate
from scoring.psychometrics.dif import Dif, examine
from scoring.psychometrics.dimensions import Dimensionality, dimensionality
from scoring.psychometrics.fit import Item, describe_items
from scoring.psychometrics.groups import Grouping, grouping
from scoring.psychometrics.residuals import Residuals
from scoring.psychometrics.responses import Responses, prepare

ADVISED_PEOPLE = 250
BY_SCORE = "median_raw_score"


@dataclass(frozen=True)
class Scale:
    """A total or a domain, as it is scored, for the classical statistics."""

    items: Sequence[str]
    scores: Array
    low: float
    high: float
    retest: tuple[Array, Array] | None = None


@dataclass(frozen=True)
class ScaleStatistics:
    items: list[str]
    description: classical.Description | None
    consistency: classical.Consistency | None
    retest: classical.Retest | None
    correlations: dict[str, classical.Correlation | None]
    between_groups: dict[str, classical.GroupDifference | None]


@dataclass(frozen=True)
class Analysis:
    method: Method
    notices: list[Notice]
    n_persons: int
    n_items: int
    n_missing_cells: int
    n_extreme: int
    n_free_parameters: int
    conditional_loglik: float
    """At its own maximum, whichever method gave the items."""
    items: list[Item]
    score_table: list[persons.TableRow]
    targeting: persons.Targeting
    reliability: persons.Reliability
    cronbach_alpha: float | None
    residual_first_eigenvalue: float
    residual_eigenvalues: list[float]
    dimensionality: Dimensionality
    person_fit: persons.PersonFit
    persons: persons.Persons
    andersen_lr: dict[str, Andersen | None]
    dif: dict[str, Dif | None]
    classical: dict[str, ScaleStatistics]
    calibration: Calibration = field(repr=False)

    def as_dict(self) -> dict[str, Any]:
        """Ready for JSON. What could not be worked out is None."""
        return {each.name: plain(getattr(self, each.name)) for each in fields(self) if each.repr}


def analyse(
    values: ArrayLike,
    items: Sequence[str] | None = None,
    *,
    method: Method = "cml",
    groups: Mapping[str, Sequence[object]] | None = None,
    possible: Mapping[str, Collection[int]] | None = None,
    anchors: Anchors | None = None,
    scales: Mapping[str, Scale] | None = None,
    criteria: Mapping[str, Array] | None = None,
    progress: Callable[[float], object] = lambda share: None,
) -> Analysis:
    """`values` is as for `prepare`. `groups` and `criteria` have an entry for each person.

    Without `scales`, the classical statistics are of the sum of all items. Raises `AnalysisError`, with the
    cause in plain words, for data that cannot be analysed.
    """
    known = {name: range(len(thresholds) + 1) for name, thresholds in (anchors or {}).items()} | dict(
        possible or {}
    )
    responses = prepare(values, items, possible=known, anchored=anchors or ())
    calibration = _converged(responses, method, anchors)
    given = np.asarray(values, dtype=float)
    columns = dict(zip(items or map(str, range(1, given.shape[1] + 1)), given.T, strict=True))
    notices, residuals = [*responses.notices, *_sample_notices(responses)], Residuals(calibration)
    progress(0.2)

    groupings: dict[str, Grouping] = {}
    tests, difs = {BY_SCORE: andersen(calibration, by_median_score(responses))}, dict[str, Dif | None]()
    for done, (name, labels) in enumerate((groups or {}).items(), start=1):
        if len(labels) != len(given):
            raise ValueError(f"The grouping “{name}” needs an entry for each person.")
        found, said = grouping(
            name, np.where(responses.has_answers, np.array(labels, dtype=object), "").tolist()
        )
        difs[name], notices = None, notices + said
        if found:
            groupings[name], tests[name] = found, andersen(calibration, found)
            difs[name], said = examine(residuals, found)
            notices += said
        progress(0.2 + 0.7 * done / len(groups or {}))

    points = np.column_stack([columns[item] for item in responses.items])
    whole, dimensions = classical.consistency(points), dimensionality(residuals)
    ends = np.sum([(min(each), max(each)) for each in responses.categories], axis=0).tolist()
    people, person_fit = persons.describe_people(residuals)
    return Analysis(
        method=method,
        notices=notices,
        n_persons=int(responses.has_answers.sum()),
        n_items=len(responses.items),
        n_missing_cells=int((responses.answers[responses.has_answers] == MISSING).sum()),
        n_extreme=int((responses.is_extreme & responses.has_answers).sum()),
        n_free_parameters=int(calibration.is_free.sum()) - (not anchors),
        conditional_loglik=(calibration if method == "cml" else calibrate(responses, anchors=anchors)).loglik,
        items=describe_items(residuals),
        score_table=persons.score_table(calibration.thresholds),
        targeting=persons.targeting(calibration),
        reliability=persons.reliability(calibration),
        cronbach_alpha=whole.alpha if whole else None,
        residual_first_eigenvalue=dimensions.eigenvalues[0],
        residual_eigenvalues=dimensions.eigenvalues,
        dimensionality=dimensions,
        person_fit=person_fit,
        persons=people,
        andersen_lr=tests,
        dif=difs,
        classical={
            name: _statistics(scale, columns, criteria or {}, groupings)
            for name, scale in (
                scales or {"total": Scale(responses.items, points.sum(axis=1), *ends)}
            ).items()
        },
        calibration=calibration,
    )


def plain(value: Any) -> Any:
    """As lists, dictionaries and numbers, with None for NaN."""
    if isinstance(value, Notice):
        return {"text": str(value), "template": value.template, "values": value.values}
    if is_dataclass(value):
        return {each.name: plain(getattr(value, each.name)) for each in fields(value)}
    if isinstance(value, Mapping):
        return {str(key): plain(each) for key, each in value.items()}
    if isinstance(value, np.ndarray):
        return np.where(np.isfinite(value), value.astype(object), np.array(None)).tolist()
    if isinstance(value, list | tuple):
        return list(map(plain, value))
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not isfinite(value) else value


def _converged(responses: Responses, method: Method, anchors: Anchors | None) -> Calibration:
    if (calibration := calibrate(responses, method, anchors=anchors)).converged:
        return calibration
    text = gettext_noop(
        "The fit did not converge: the answers are too few or too orderly to place every threshold, "
        "above all on item %(item)s. Add people, or leave that item out."
    )
    furthest = (
        abs(calibration.thresholds).max(axis=1, where=np.isfinite(calibration.thresholds), initial=0).argmax()
    )
    raise AnalysisError(*responses.notices, Notice(text, {"item": responses.items[furthest]}))


def _sample_notices(responses: Responses) -> list[Notice]:
    count, notices = int(responses.has_answers.sum()), []
    if silent := len(responses.answers) - count:
        notices.append(
            Notice(
                gettext_noop("Rows with no answer at all, which are left out: %(count)d."), {"count": silent}
            )
        )
    if count < ADVISED_PEOPLE:
        text = gettext_noop(
            "The sample is small: %(count)d people, where %(advised)d are advised. Take this as a first look."
        )
        notices.append(Notice(text, {"count": count, "advised": ADVISED_PEOPLE}))
    return notices


def _statistics(
    scale: Scale, columns: dict[str, Array], criteria: Mapping[str, Array], groupings: dict[str, Grouping]
) -> ScaleStatistics:
    asked = [item for item in scale.items if not np.isnan(columns[item]).all()]
    return ScaleStatistics(
        items=asked,
        description=classical.describe(scale.scores, scale.low, scale.high),
        consistency=classical.consistency(np.column_stack([columns[item] for item in asked]))
        if asked
        else None,
        retest=classical.retest(*scale.retest) if scale.retest else None,
        correlations={name: classical.correlate(scale.scores, other) for name, other in criteria.items()},
        between_groups={
            name: classical.compare_groups(scale.scores, each) for name, each in groupings.items()
        },
    )
