from clinic.visits.models.merges import Merge
from clinic.visits.models.responses import SKIPPED, Answer, Correction, Response
from clinic.visits.models.scores import Score, ScoreQuerySet
from clinic.visits.models.visits import Visit, VisitQuerySet

__all__ = [
    "SKIPPED",
    "Answer",
    "Correction",
    "Merge",
    "Response",
    "Score",
    "ScoreQuerySet",
    "Visit",
    "VisitQuerySet",
]
