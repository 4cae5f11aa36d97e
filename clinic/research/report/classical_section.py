from django.utils.translation import gettext as _

from clinic.research.report.blocks import Rows, Section, Table, count, number, p_value, percentage
from clinic.research.report.names import Names, Result


def section(result: Result, names: Names) -> Section:
    scales = [(names.scale(name), each) for name, each in result["classical"].items()]
    spread = ("mean", "sd", "lowest", "lower_quartile", "median", "upper_quartile", "highest")
    described: Rows = [
        [
            name,
            count(it["n"]),
            *(number(it[field]) for field in spread),
            percentage(it["floor"]),
            percentage(it["ceiling"]),
        ]
        for name, each in scales
        if (it := each["description"])
    ]
    alphas: Rows = [
        [name, count(it["n"]), *(number(value, 3) for value in (it["alpha"], *it["interval"]))]
        for name, each in scales
        if (it := each["consistency"])
    ]
    by_item = [
        [name, item, number(correlation), number(alpha, 3)]
        for name, each in scales
        if (it := each["consistency"])
        for item, correlation, alpha in zip(each["items"], it["item_total"], it["alpha_without"], strict=True)
    ]
    retests: Rows = [
        [
            name,
            count(it["n"]),
            *map(number, (it["icc"], *it["interval"], it["spearman_brown"], it["sem"], it["mdc95"])),
        ]
        for name, each in scales
        if (it := each["retest"])
    ]
    validity: Rows = [
        [
            name,
            names.criterion(other),
            count(it["n"]),
            number(it["pearson"]),
            p_value(it["pearson_p"]),
            number(it["spearman"]),
            p_value(it["spearman_p"]),
        ]
        for name, each in scales
        for other, it in each["correlations"].items()
        if it
    ]
    between: Rows = [
        [
            name,
            names.grouping(grouping),
            "; ".join(
                f"{names.group(grouping, group)} {number(median, 1).text}"
                for group, median in it["medians"].items()
            ),
            *(
                number(it["kruskal_h"]),
                p_value(it["kruskal_p"]),
                number(it["chi_square"]),
                p_value(it["chi_square_p"]),
            ),
        ]
        for name, each in scales
        for grouping, it in each["between_groups"].items()
        if it
    ]
    scale, ends = _("Scale"), [_("From"), _("To")]
    spread_names = [_("Mean"), _("SD"), _("Lowest"), "Q1", _("Median"), "Q3", _("Highest")]
    return Section(
        _("Classical statistics"),
        [
            Table(
                _("Scores"),
                [scale, "n", *spread_names, _("Floor"), _("Ceiling")],
                described,
                _("Floor and ceiling are in percent."),
            ),
            Table(
                _("Cronbach’s α"), [scale, "n", "α", *ends], alphas, _("Among those who answered every item.")
            ),
            Table(
                _("Item–total statistics"),
                [scale, _("Item"), _("Correlation with the rest"), _("α without it")],
                by_item,
                is_long=True,
            ),
            Table(
                _("Test–retest"),
                [scale, _("Pairs"), "ICC(2,1)", *ends, "Spearman–Brown", "SEM", "MDC95"],
                retests,
            ),
            Table(
                _("Construct validity"), [scale, _("Against"), "n", "Pearson", "p", "Spearman", "p"], validity
            ),
            Table(
                _("Between groups"),
                [scale, _("Groups"), _("Medians"), "Kruskal–Wallis H", "p", "χ²", "p"],
                between,
                _("χ² is of the shares above the overall median."),
            ),
        ],
        note=_("Too few patients have two visits close together for a test–retest figure.")
        if names.instrument and not retests
        else "",
    )
