"""Which texts a wording must have, and what makes them fit to publish."""

import re
import tomllib
import unicodedata
from collections import Counter
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from questionnaires.models import HOME, OWN_SUBJECTS, TABLET, Wording
from scoring import all_instruments, get_instrument

STARTER_DIR = Path(__file__).parent / "starter_wordings"
SOURCE_LANGUAGE = "en"
LONGEST_TEXT = 2000


@cache
def starter_file(tag: str) -> dict[str, Any]:
    return tomllib.loads((STARTER_DIR / f"{tag}.toml").read_text(encoding="utf-8"))


def starter_texts(tag: str, subject: str) -> dict[str, str]:
    """A starter file's texts for one subject, with `item.1` and the like as flat names."""
    flat: dict[str, str] = {}
    for name, value in starter_file(tag)[subject].items():
        if isinstance(value, dict):
            flat |= {f"{name}.{part}": text for part, text in value.items()}
        elif name != "key":
            flat[name] = value
    return flat


def required_texts(subject: str) -> list[str]:
    if subject in OWN_SUBJECTS:
        return list(starter_texts(SOURCE_LANGUAGE, subject))
    instrument = get_instrument(subject)
    options = (f"option.{option.code}" for scale in instrument.scales.values() for option in scale)
    items = (f"item.{item.number}" for item in instrument.items)
    return ["title", "instructions", *dict.fromkeys(options), *items]


def subjects() -> dict[str, str]:
    """Everything that has a wording, with its name."""
    own = {TABLET: _("Tablet texts"), HOME: _("Texts for home")}
    return own | {instrument.id: instrument.name for instrument in all_instruments()}


def wording_label(wording: Wording) -> str:
    labels: dict[str, str] = {
        Wording.Origin.STARTER: _(
            "Starter wording (%(language)s, v%(version)d): model-written, not validated"
        ),
        Wording.Origin.LOCAL: _("Local wording (%(language)s, v%(version)d): not an official text"),
        Wording.Origin.OFFICIAL: _("Official wording (%(language)s, v%(version)d)"),
    }
    return labels[wording.origin] % {"language": wording.language, "version": wording.version}


def label_of(subject: str, name: str) -> str:
    """What to call a text. It gives nothing of the meaning away, so a back translator may see it."""
    kind, _dot, part = name.partition(".")
    if kind == "item":
        return _("Item %s") % part
    if kind == "option":
        return _("Option %d") % (
            [each for each in required_texts(subject) if each.startswith("option.")].index(name) + 1
        )
    if subject in OWN_SUBJECTS:
        return _("Text %d") % (required_texts(subject).index(name) + 1)
    return _("Title") if name == "title" else _("Instructions")


def labels_of(subject: str, names: Iterable[str]) -> str:
    return ", ".join(label_of(subject, name) for name in required_texts(subject) if name in set(names))


def cleaned(text: str) -> str:
    """One line, with no character that a database or an XML file cannot hold."""
    text = re.sub(r"[^\S\xa0\u202f]+", " ", unicodedata.normalize("NFC", text))
    text = re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", "", text).strip()
    if len(text) > LONGEST_TEXT:
        message = _("A text may have %(most)d characters, and “%(start)s…” has %(count)d.")
        raise ValidationError(message % {"most": LONGEST_TEXT, "start": text[:30], "count": len(text)})
    return text


def placeholders(text: str) -> set[str]:
    return set(re.findall(r"\{\w+\}", text))


def faults_in(subject: str, texts: dict[str, str]) -> list[str]:
    """Why these texts could not be put before a patient."""
    required, faults = required_texts(subject), []
    if missing := [name for name in required if not texts.get(name, "").strip()]:
        faults.append(_("These are missing: %s.") % labels_of(subject, missing))
    if unknown := [name for name in texts if name not in required]:
        faults.append(_("These names do not belong to this wording: %s.") % ", ".join(unknown))
    if subject in OWN_SUBJECTS:
        return faults + _placeholder_faults(subject, texts)
    for kind in ("option.", "item."):
        of_kind = {
            name: text.casefold()
            for name, text in texts.items()
            if name.startswith(kind) and name in required
        }
        counts = Counter(filter(None, of_kind.values()))
        if same := [name for name, text in of_kind.items() if counts[text] > 1]:
            faults.append(_("These have the same text: %s.") % labels_of(subject, same))
    return faults


def _placeholder_faults(subject: str, texts: dict[str, str]) -> list[str]:
    message = _("%(label)s must have these in braces, unchanged, and no others: %(needed)s.")
    return [
        message % {"label": label_of(subject, name), "needed": " ".join(sorted(placeholders(source))) or "–"}
        for name, source in starter_texts(SOURCE_LANGUAGE, subject).items()
        if texts.get(name) and placeholders(texts[name]) != placeholders(source)
    ]
