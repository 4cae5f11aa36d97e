class ScoringError(ValueError):
    """Input that cannot be scored as given. The message names the cause and is fit to show to a user."""


class DefinitionError(ScoringError):
    """An instrument's definition is wrong. Each fault names a field and a cause."""

    def __init__(self, faults: list[str]) -> None:
        super().__init__("; ".join(faults))
        self.faults = faults
