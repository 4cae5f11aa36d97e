from typing import Any

from django.utils.translation import gettext as _

from clinic.research.report import plots
from clinic.research.report.blocks import Cell, Rows, Section, Table, count, number, p_value, percentage
from clinic.research.report.findings import NOTABLE_SHARE
from clinic.research.report.names import Names, Result


def section(result: Result, name: str, names: Names) -> Section:
    dif, label = result["dif"][name], {each: names.group(name, each) for each in result["dif"][name]["n"]}
    header = [_("Item"), _("Group"), "n", _("Location"), _("Elsewhere"), _("Contrast"), _("SE"), "t", "p"]

    def contrast(each: dict[str, Any]) -> list[Cell | str]:
        return [
            each["item"],
            label[each["group"]],
            count(each["n"]),
            *(number(each[field]) for field in ("location", "location_elsewhere")),
            number(each["contrast"], 2, each["flagged"]),
            *(number(each[field]) for field in ("se", "t")),
            p_value(each["p"]),
        ]

    tables = [
        Table(
            _("Real DIF, in the order of purification"),
            header,
            [contrast(each) for step in dif["purification"] for each in step],
            _("The item with the largest DIF is removed and the rest refitted, until none is left."),
        ),
        *_split(dif["split"], label),
        _impact(dif),
        Table(
            _("Analysis of variance of the residuals"),
            [_("Item"), _("Uniform F"), "p", _("Non-uniform F"), "p"],
            [
                [each["item"], *_effect(each["uniform"]), *_effect(each["non_uniform"])]
                for each in dif["anova"]
            ],
            _("Before purification. * marks significance after Bonferroni."),
        ),
        Table(
            _("Every contrast"),
            header,
            list(map(contrast, dif["contrasts"])),
            _("Before purification. * marks a contrast over 0.5 logits, with p below 0.01."),
            is_long=True,
        ),
    ]
    sizes = "; ".join(f"{label[group]} (n = {n})" for group, n in dif["n"].items())
    return Section(
        _("DIF: %s") % names.grouping(name), tables, plots.dif_plot(result, name, dif, names), note=sizes
    )


def _effect(effect: dict[str, Any] | None) -> list[Cell]:
    return [number(effect["f"]), p_value(effect["p"], effect["flagged"])] if effect else [number(None)] * 2


def _impact(dif: dict[str, Any]) -> Table:
    ways = {
        _("Without the DIF items"): dif["impact"],
        _("With the DIF items split"): (dif["split"] or {}).get("impact"),
    }
    rows: Rows = [
        [
            way,
            count(each["n"]),
            number(each["mean_difference"]),
            number(each["t"]),
            p_value(each["p"]),
            percentage(each["share"], each["share"] >= NOTABLE_SHARE),
        ]
        for way, each in ways.items()
        if each
    ]
    header = [
        _("Against the usual measure"),
        "n",
        _("Mean difference"),
        "t",
        "p",
        _("Beyond 1.96 SE, in percent"),
    ]
    return Table(_("Impact on measures"), header, rows)


def _split(split: dict[str, Any] | None, label: dict[str, str]) -> list[Table]:
    if not split:
        return []
    fields = ("location", "location_elsewhere", "shift", "shift_se")
    rows = [
        [each["item"], label[each["group"]], *(number(each[field]) for field in fields)]
        for each in split["items"]
    ]
    tables = [
        Table(
            _("Split items"),
            [_("Item"), _("Group"), _("Location"), _("Elsewhere"), _("Difference"), _("SE")],
            rows,
        )
    ]
    for form in dict.fromkeys(tuple(each["items"]) for each in split["tables"]):
        own = [each for each in split["tables"] if tuple(each["items"]) == form]
        header = [_("Raw score"), *(text for each in own for text in (label[each["group"]], _("SE")))]
        scores = [
            [count(same[0]["score"]), *(number(row[field]) for row in same for field in ("measure", "se"))]
            for same in zip(*(each["rows"] for each in own), strict=True)
        ]
        tables.append(
            Table(
                _("Score to measure by group, %d items") % len(form),
                header,
                scores,
                ", ".join(form),
                is_long=True,
            )
        )
    return tables
