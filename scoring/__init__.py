"""Numbers in, numbers out: questionnaire scores and change indices, with no database and no Django."""

from scoring.catalog import all_instruments, get_instrument
from scoring.change import Change, Method, Verdict, compare
from scoring.definition import Instrument, Respondent
from scoring.errors import ScoringError
from scoring.results import Reason, Result, Source, Status
from scoring.totals import score

__all__ = [
    "Change",
    "Instrument",
    "Method",
    "Reason",
    "Respondent",
    "Result",
    "ScoringError",
    "Source",
    "Status",
    "Verdict",
    "all_instruments",
    "compare",
    "get_instrument",
    "score",
]
