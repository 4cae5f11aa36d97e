"""Installs the languages and starter wordings that ship with SpinePRO."""

import tomllib
from pathlib import Path
from typing import Any

from django.db import connection, transaction
from django.db.migrations.executor import MigrationExecutor

from questionnaires import actions
from questionnaires.models import Language, Wording
from questionnaires.texts import SOURCE_LANGUAGE, STARTER_DIR, starter_file, starter_texts

ACTOR = "installer"
LANGUAGES_FILE = Path(__file__).parent / "languages.toml"


@transaction.atomic
def install() -> None:
    """Add what is missing. A starter text that a release has reworded becomes a new version."""
    known = set(Language.objects.values_list("tag", flat=True))
    for tag, fields in tomllib.loads(LANGUAGES_FILE.read_text(encoding="utf-8")).items():
        if tag not in known:
            actions.add_language(ACTOR, tag=tag, **fields)

    starters = Wording.objects.filter(origin=Wording.Origin.STARTER).order_by("version")
    installed = {(each.language_id, each.subject): each.texts for each in starters}
    for path in sorted(STARTER_DIR.glob("*.toml")):
        language = Language.objects.get(tag=path.stem)
        for subject, table in starter_file(language.tag).items():
            texts = starter_texts(language.tag, subject)
            if installed.get((language.tag, subject)) != texts:
                fields = {"origin": Wording.Origin.STARTER, "key": table.get("key", "")}
                if language.tag != SOURCE_LANGUAGE:
                    fields["translated_from_id"] = SOURCE_LANGUAGE
                    fields["source_texts"] = starter_texts(SOURCE_LANGUAGE, subject)
                actions.publish_wording(ACTOR, subject, language, texts, **fields)


def migrations_are_due() -> bool:
    executor = MigrationExecutor(connection)
    return bool(executor.migration_plan(executor.loader.graph.leaf_nodes()))


def install_after_migrate(**kwargs: Any) -> None:
    # After a partial migration, the tables are not yet what the models describe.
    if not migrations_are_due():
        install()
