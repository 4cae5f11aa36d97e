class ScoringError(ValueError):
    """Input that cannot be scored as given. The message names the cause and is fit to show to a user."""
