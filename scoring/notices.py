"""What an analysis has to say in words. It is apart from the engine, so that reading it loads no NumPy."""

from dataclasses import dataclass, field

from scoring.errors import ScoringError


def gettext_noop(template: str) -> str:
    """Marks a template for whoever translates it."""
    return template


@dataclass(frozen=True)
class Notice:
    template: str
    values: dict[str, str | int] = field(default_factory=dict)

    def __str__(self) -> str:
        return self.template % self.values


class AnalysisError(ScoringError):
    """These data cannot be analysed. `notices` ends with the reason."""

    def __init__(self, *notices: Notice) -> None:
        super().__init__(" ".join(map(str, notices)))
        self.notices = notices
