"""Differential item functioning, with top-down purification to tell real DIF from artificial."""

from dataclasses import dataclass

import numpy as np

from scoring.notices import Notice, gettext_noop
from scoring.psychometrics.anova import Anova, anovas
from scoring.psychometrics.calibration import calibrate
from scoring.psychometrics.contrasts import Contrast, GroupTotals
from scoring.psychometrics.groups import NO_GROUP, Grouping
from scoring.psychometrics.persons import Disagreement, disagreement, measures_on
from scoring.psychometrics.residuals import Residuals
from scoring.psychometrics.splitting import Split, split

FEWEST_ITEMS_LEFT = 3


@dataclass(frozen=True)
class Dif:
    n: dict[str, int]
    contrasts: list[Contrast]
    anova: list[Anova]
    """This and `contrasts` are from before purification."""
    real_items: list[str]
    artificial_items: list[str]
    non_uniform_items: list[str]
    """Among the items that purification kept."""
    purification: list[list[Contrast]]
    """For each item removed, in turn: the groups in which it differed."""
    impact: Disagreement | None
    """Measures with the real items against measures without them."""
    split: Split | None


def examine(residuals: Residuals, groups: Grouping) -> tuple[Dif, list[Notice]]:
    pooled, notices = residuals.calibration, []
    responses, steps = pooled.responses, list[list[Contrast]]()
    kept, totals = list(range(len(responses.items))), GroupTotals(residuals, groups)
    first_contrasts = contrasts = totals.contrasts()
    first_anovas = tests = anovas(residuals, groups)
    while suspects := _suspects(contrasts, tests):
        worst = max(suspects, key=lambda each: abs(each.t)).item
        fewer = [at for at in kept if responses.items[at] != worst]
        refit = len(fewer) >= FEWEST_ITEMS_LEFT and calibrate(
            responses.of_items(fewer), pooled.method, start=pooled.thresholds[fewer]
        )
        if not refit or not np.isfinite(refit.loglik) or not refit.responses.is_informative.any():
            text = gettext_noop(
                "Purification stopped early, because too little would be left without item %(item)s."
            )
            notices.append(Notice(text, {"item": worst}))
            break
        steps.append(_differing_groups(totals, worst))
        kept, residuals = fewer, Residuals(refit)
        totals = GroupTotals(residuals, groups)
        contrasts, tests = totals.contrasts(), anovas(residuals, groups)

    apart = {step[0].item: [each.group for each in step] for step in steps}
    impact, parted = None, None
    if apart:
        purified = measures_on(responses.answers[:, kept], pooled.thresholds[kept])
        impact = disagreement(
            pooled.person_measures, purified, ~responses.is_extreme & (groups.of_person != NO_GROUP)
        )
        parted, said = split(pooled, groups, apart)
        notices += said
    cleared = _flagged(first_contrasts, first_anovas) - _flagged(contrasts, tests)
    return Dif(
        n={label: int(people.sum()) for label, people in groups.members().items()},
        contrasts=first_contrasts,
        anova=first_anovas,
        real_items=[item for item in responses.items if item in apart],
        artificial_items=[item for item in responses.items if item in cleared and item not in apart],
        non_uniform_items=[each.item for each in tests if each.non_uniform and each.non_uniform.flagged],
        purification=steps,
        impact=impact,
        split=parted,
    ), notices


def _suspects(contrasts: list[Contrast], tests: list[Anova]) -> list[Contrast]:
    """Both methods must agree. The contrast says that it is large; the ANOVA allows for the many tests."""
    significant = {each.item for each in tests if each.uniform and each.uniform.flagged}
    return [each for each in contrasts if each.flagged and each.item in significant]


def _flagged(contrasts: list[Contrast], tests: list[Anova]) -> set[str]:
    """By either method."""
    uniform = {each.item for each in tests if each.uniform and each.uniform.flagged}
    return uniform | {each.item for each in contrasts if each.flagged}


def _differing_groups(totals: GroupTotals, item: str) -> list[Contrast]:
    """One deviant group makes the others look deviant too, so they are also set aside one at a time."""
    among, found = np.ones(len(totals.labels), bool), list[Contrast]()
    while flagged := [each for each in totals.contrasts(among, item) if each.flagged]:
        # Of two groups, each differs from the other alike. The smaller is the one to name.
        found.append(max(flagged, key=lambda each: (round(abs(each.t), 6), -each.n)))
        among[totals.labels.index(found[-1].group)] = False
    return found
