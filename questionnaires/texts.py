"""Which texts a wording must have."""

import re
import tomllib
from functools import cache
from pathlib import Path
from typing import Any

from questionnaires.models import TABLET
from scoring import get_instrument

STARTER_DIR = Path(__file__).parent / "starter_wordings"
SOURCE_LANGUAGE = "en"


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
    if subject == TABLET:
        return list(starter_texts(SOURCE_LANGUAGE, TABLET))
    instrument = get_instrument(subject)
    options = (f"option.{option.code}" for scale in instrument.scales.values() for option in scale)
    items = (f"item.{item.number}" for item in instrument.items)
    return ["title", "instructions", *dict.fromkeys(options), *items]


def placeholders(text: str) -> set[str]:
    return set(re.findall(r"\{\w+\}", text))


def faults_in(subject: str, texts: dict[str, str]) -> list[str]:
    """Why these texts could not be put before a patient."""
    required = required_texts(subject)
    faults = [f"“{name}” is missing." for name in required if not texts.get(name, "").strip()]
    faults += [f"“{name}” is not a text of {subject}." for name in texts if name not in required]
    if subject == TABLET and not faults:
        for name, source in starter_texts(SOURCE_LANGUAGE, TABLET).items():
            if placeholders(texts[name]) != placeholders(source):
                needed = " ".join(sorted(placeholders(source))) or "none"
                faults.append(f"“{name}” must hold exactly these placeholders: {needed}.")
    return faults
