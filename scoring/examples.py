"""Checks that a definition's worked examples score as they say."""

from collections.abc import Iterator
from decimal import Decimal

from scoring.definition import Example, Instrument, Respondent
from scoring.errors import ScoringError
from scoring.results import Result
from scoring.totals import score

NOT_SCORED = "not-scored"


def result_of(instrument: Instrument, example: Example) -> Result:
    if len(example.answers) != len(instrument.items):
        raise ScoringError(f"It has {len(example.answers)} answers for {len(instrument.items)} items.")
    points = {
        number: answer if isinstance(answer, int) else instrument.points(number, answer)
        for number, answer in enumerate(example.answers, start=1)
        if answer != ""
    }
    braced = example.braced or instrument.condition == "braced"
    surgery = example.surgery or instrument.condition == "surgery"
    return score(instrument, points, Respondent(example.country, braced, surgery))


def example_faults(instrument: Instrument) -> Iterator[str]:
    for place, example in enumerate(instrument.examples, start=1):
        try:
            result = result_of(instrument, example)
        except ScoringError as error:
            yield f"examples[{place}].answers: {error}"
            continue
        pairs = {"score": (example.score, result.score)}
        for name, stated in example.domains.items():
            if name in result.domains:
                pairs[f"domains.{name}"] = stated, result.domains[name]
            else:
                yield f"examples[{place}].domains: there is no domain “{name}”"
        for name, (stated, found) in pairs.items():
            if not _agree(stated, found, instrument.total.decimals):
                gives = NOT_SCORED if found is None else f"{round(found, 4):g}"
                yield f"examples[{place}].{name}: it says {stated}, and the definition gives {gives}"
        for name in ("raw", "band"):
            said, given = getattr(example, name), getattr(result, name)
            if said not in (None, given):
                yield f"examples[{place}].{name}: it says {said}, and the definition gives “{given}”"


def _agree(stated: float | str, found: float | None, shown_decimals: int) -> bool:
    """To as many decimals as the example or the pages give, and at least one."""
    if isinstance(stated, str) or found is None:
        return stated == NOT_SCORED and found is None
    decimals = max(-int(Decimal(str(stated)).as_tuple().exponent), shown_decimals, 1)
    return abs(stated - found) <= 0.5 * 10.0**-decimals + 1e-9
