from questionnaires.actions.drafts import (
    EditConflict,
    add_comment,
    discard_draft,
    edit_wording,
    move_to_stage,
    save_text,
    start_draft,
)
from questionnaires.actions.publishing import add_language, publish_draft, publish_wording, update_language
from questionnaires.actions.tables import install_table

__all__ = [
    "EditConflict",
    "add_comment",
    "add_language",
    "discard_draft",
    "edit_wording",
    "install_table",
    "move_to_stage",
    "publish_draft",
    "publish_wording",
    "save_text",
    "start_draft",
    "update_language",
]
