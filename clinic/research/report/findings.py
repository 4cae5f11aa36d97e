"""What an analysis found, in plain sentences."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import Any

from django.utils.translation import gettext as _

from clinic.reports.figures import figure
from clinic.research.report.names import Names, Result

NOTABLE_SHARE = 0.05
GOOD_RELIABILITY = 0.8
CROWDED_END = 0.15
OFF_TARGET = 1.0


@dataclass(frozen=True)
class Finding:
    text: str
    is_concern: bool = True


def findings(result: Result, names: Names) -> list[Finding]:
    """Concerns first."""
    found = [each for name, dif in result["dif"].items() if dif for each in _dif(name, dif, names)]
    found += [*_fit(result), *_dimensions(result), *_precision(result)]
    return sorted(found, key=lambda each: not each.is_concern)


def percent(share: float) -> str:
    return f"{figure(100 * share, 1)}%"


def _dif(name: str, dif: dict[str, Any], names: Names) -> Iterator[Finding]:
    values = {"grouping": names.grouping(name)}
    shifts = {(each["item"], each["group"]): each["shift"] for each in (dif["split"] or {}).get("items", [])}
    differences = sorted(
        (each for step in dif["purification"] for each in step),
        key=lambda each: dif["real_items"].index(each["item"]),
    )
    for item, own in groupby(differences, lambda each: each["item"]):
        sentences = [
            _shift(names, name, item, each["group"], shifts.get((item, each["group"]), each["contrast"]))
            for each in own
        ]
        yield Finding(" ".join(sentences))
    if dif["real_items"]:
        yield from _impact((dif["split"] or dif)["impact"], values)
    if dif["non_uniform_items"]:
        text = _(
            "%(grouping)s: these items differ between groups at some levels (non-uniform DIF): %(items)s."
        )
        yield Finding(text % (values | {"items": ", ".join(dif["non_uniform_items"])}))
    if dif["artificial_items"]:
        text = _("%(grouping)s: these items only seemed to differ, because others did: %(items)s.")
        yield Finding(text % (values | {"items": ", ".join(dif["artificial_items"])}), is_concern=False)
    significant = [each["item"] for each in dif["anova"] if each["uniform"] and each["uniform"]["flagged"]]
    if significant and not dif["real_items"]:
        text = _(
            "%(grouping)s: these items differ significantly, but by less than the usual limit: %(items)s."
        )
        yield Finding(text % (values | {"items": ", ".join(significant)}))
    if not (dif["real_items"] or dif["non_uniform_items"] or significant):
        text = _("%(grouping)s: no item was found to work differently. The smallest group has %(n)d people.")
        yield Finding(text % {**values, "n": min(dif["n"].values())}, is_concern=False)


def _shift(names: Names, grouping: str, item: str, group: str, logits: float) -> str:
    values = {
        "item": names.item(item),
        "group": names.group(grouping, group),
        "logits": figure(abs(logits), 1),
    }
    if names.instrument and grouping == "country":
        easier = _("Item %(item)s is easier to endorse in %(group)s, by %(logits)s logits.")
        harder = _("Item %(item)s is harder to endorse in %(group)s, by %(logits)s logits.")
    else:
        values["group"] = f"{names.grouping(grouping)}: {values['group']}"
        easier = _("Item %(item)s is easier to endorse in the group “%(group)s”, by %(logits)s logits.")
        harder = _("Item %(item)s is harder to endorse in the group “%(group)s”, by %(logits)s logits.")
    return (easier if logits < 0 else harder) % values


def _impact(impact: dict[str, Any] | None, values: dict[str, str]) -> Iterator[Finding]:
    if impact and not impact["differing"]:
        yield Finding(_("%(grouping)s: this changes no patient’s measure significantly.") % values)
    elif impact:
        text = (
            _("%(grouping)s: this significantly changes the measure of %(share)s of patients, which matters.")
            if impact["share"] >= NOTABLE_SHARE
            else _("%(grouping)s: this significantly changes the measure of only %(share)s of patients.")
        )
        yield Finding(text % (values | {"share": percent(impact["share"])}))


def _fit(result: Result) -> Iterator[Finding]:
    items = result["items"]
    concerns = {
        _("The answers to these items are more erratic than the model expects: %s."): [
            each["item"]
            for each in items
            if each["misfits"] and max(each["infit_mnsq"], each["outfit_mnsq"]) > 1
        ],
        _("These items are more predictable than the model expects, and may add little: %s."): [
            each["item"]
            for each in items
            if each["misfits"] and max(each["infit_mnsq"], each["outfit_mnsq"]) <= 1
        ],
        _("These items stray from their expected curves (by χ², which large samples often fail): %s."): [
            each["item"] for each in items if each["chi_square_flagged"]
        ],
        _("The answer options of these items do not work in order: %s."): [
            each["item"]
            for each in items
            if not (each["thresholds_ordered"] and each["category_measures_ordered"])
        ],
    }
    yield from (Finding(text % ", ".join(listed)) for text, listed in concerns.items() if listed)
    if not any(each["misfits"] for each in items):
        yield Finding(_("Every item’s infit and outfit are within the usual limits."), is_concern=False)


def _dimensions(result: Result) -> Iterator[Finding]:
    found = result["dimensionality"]
    values = {"eigenvalue": figure(found["eigenvalues"][0], 2)}
    if found["flagged"]:
        text = _(
            "The items seem to measure two things (eigenvalue %(eigenvalue)s): %(one)s against %(other)s."
        )
        yield Finding(
            text
            % (
                values
                | {"one": ", ".join(found["positive_items"]), "other": ", ".join(found["negative_items"])}
            )
        )
    else:
        text = _("The test for a second dimension found none (eigenvalue %(eigenvalue)s).")
        yield Finding(text % values, is_concern=False)
    if pairs := found["dependent_pairs"]:
        listed = "; ".join(" + ".join(each["items"]) for each in pairs[:8]) + (" …" if len(pairs) > 8 else "")
        yield Finding(_("These pairs of items are related beyond what they measure: %s.") % listed)


def _precision(result: Result) -> Iterator[Finding]:
    targeting, reliability = result["targeting"], result["reliability"]
    if (value := reliability["sample_variance"]) is not None:
        values = {"reliability": figure(max(value, 0), 2), "strata": figure(reliability["strata"], 1)}
        text = _("Person reliability is %(reliability)s. Levels that it can tell apart: %(strata)s.")
        yield Finding(text % values, is_concern=value < GOOD_RELIABILITY)
    if max(targeting["floor"], targeting["ceiling"]) > CROWDED_END:
        text = _("Many are at an end of the scale: %(floor)s have the lowest score, %(ceiling)s the highest.")
        yield Finding(text % {name: percent(targeting[name]) for name in ("floor", "ceiling")})
    centre = sum(each["location"] for each in result["items"]) / len(result["items"])
    if abs(gap := targeting["mean"] - centre) > OFF_TARGET:
        text = _("The items are off target: people’s mean is %s logits from theirs, which costs precision.")
        yield Finding(text % figure(gap, 1, signed=True))
