from itertools import product
from string import ascii_uppercase
from typing import Any

from django.utils.translation import gettext as _

from clinic.research.report.drawing import Plot, span
from clinic.research.report.names import Names, Result
from scoring.rasch import category_probabilities, expected_score_and_information

CURVE_POINTS = 36
LETTERS = [*ascii_uppercase, *map("".join, product("A", ascii_uppercase))]


def marks(result: Result) -> dict[str, str]:
    """A short label for each item: its name if that is a number, or else its place."""
    names = [each["item"] for each in result["items"]]
    are_numbers = all(name.isascii() and name.isdecimal() and len(name) < 4 for name in names)
    return {name: name if are_numbers else str(at) for at, name in enumerate(names, start=1)}


def person_item_map(result: Result) -> Plot:
    targeting, items, short = result["targeting"], result["items"], marks(result)
    counts, start, step = targeting["map_counts"], targeting["map_start"], targeting["map_step"]
    thresholds = [value for each in items for value in each["thresholds"]]
    people_rows = 9
    plot = Plot(
        _("Person–item map"),
        _("Above, how many people have each measure in logits. Below, each item’s thresholds."),
        span([start, start + step * len(counts), *thresholds]),
        (-len(items) - 0.5, people_rows),
        height=30 + 10 * (len(items) + people_rows),
    )
    plot.y_ticks = [(plot.y(0), "")]
    for at, count in enumerate(counts):
        height, left = (people_rows - 1) * count / max(counts), start + at * step
        if count:
            plot.bar(left, left + step, 0, height)
        if count == max(counts):
            plot.label(left + step / 2, height + 0.7, str(count))
    for row, item in enumerate(sorted(items, key=lambda each: each["location"]), start=1):
        plot.line([(min(item["thresholds"]), -row), (max(item["thresholds"]), -row)], faint=True)
        for value in item["thresholds"]:
            plot.dot(value, -row)
        plot.label(
            min(item["thresholds"]) - (plot.x_range[1] - plot.x_range[0]) / 32, -row, short[item["item"]]
        )
    return plot


def score_curve(result: Result) -> Plot:
    rows = result["score_table"]
    ends = [row["measure"] + side * row["se"] for row in rows for side in (-1, 1)]
    plot = Plot(
        _("Score to measure"),
        _("The measure in logits, ± 1 SE, for each raw score."),
        (0, len(rows) + 1),
        span(ends),
    )
    for side in (-1, 1, 0):
        plot.line([(row["score"], row["measure"] + side * row["se"]) for row in rows], faint=bool(side))
    return plot


def item_curves(result: Result, names: Names) -> list[Plot]:
    """For each item, its categories and then its expected score."""
    observed = [each["measure"] for item in result["items"] for each in item["class_intervals"]]
    low, high = span([*observed, *(value for each in result["items"] for value in each["thresholds"])], 1)
    logits = [low + (high - low) * at / CURVE_POINTS for at in range(CURVE_POINTS + 1)]
    plots = []
    for item in result["items"]:
        thresholds, title = tuple(item["thresholds"]), names.item(item["item"])
        categories = Plot(title, _("Chance of each category"), (low, high), (0, 1), width=220, height=130)
        for category, chances in enumerate(
            zip(*(category_probabilities(each, thresholds) for each in logits), strict=True)
        ):
            categories.line(zip(logits, chances, strict=True))
            peak = max(range(3, CURVE_POINTS - 2), key=chances.__getitem__)
            categories.label(
                logits[peak], chances[peak] + (0.08 if chances[peak] < 0.85 else -0.1), str(category)
            )
        expected = Plot(
            title,
            _("Expected score, and observed means"),
            (low, high),
            (0, len(thresholds)),
            width=220,
            height=130,
        )
        expected.line((each, expected_score_and_information(each, [thresholds])[0]) for each in logits)
        for interval in item["class_intervals"]:
            expected.dot(interval["measure"], interval["observed"])
        plots += [categories, expected]
    return plots


def dif_plot(result: Result, name: str, dif: dict[str, Any], names: Names) -> list[Plot]:
    if not dif["contrasts"]:
        return []
    short, letters = marks(result), dict(zip(dif["n"], LETTERS, strict=False))
    place = {item: at for at, item in enumerate(short, start=1)}
    key = "; ".join(f"{letter} {names.group(name, group)}" for group, letter in letters.items())
    plot = Plot(
        _("Item locations by group"),
        _("In logits; lower is easier to endorse. A flagged contrast is in bold. %s") % key,
        (0.4, len(short) + 0.6),
        span([each["location"] for each in dif["contrasts"]], 0.1),
        width=max(640, 18 * len(short)),
        height=280,
    )
    plot.x_ticks = [(plot.x(place[item]), label) for item, label in short.items()]
    for item in result["items"]:
        plot.line([(place[item["item"]] + side, item["location"]) for side in (-0.4, 0.4)], faint=True)
    offsets = {group: 0.6 * ((at + 0.5) / len(letters) - 0.5) for at, group in enumerate(letters)}
    for each in dif["contrasts"]:
        plot.label(
            place[each["item"]] + offsets[each["group"]],
            each["location"],
            letters[each["group"]],
            stands_out=each["flagged"],
        )
    return [plot]
