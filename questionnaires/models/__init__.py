from questionnaires.models.drafts import Draft, DraftEvent, Entry
from questionnaires.models.tables import InstalledTable
from questionnaires.models.wordings import TABLET, Language, Wording

__all__ = ["TABLET", "Draft", "DraftEvent", "Entry", "InstalledTable", "Language", "Wording"]
