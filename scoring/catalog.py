"""Loads the instruments' data files."""

import re
import tomllib
from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from scoring.definition import Instrument
from scoring.errors import DefinitionError, ScoringError

FOLDER = Path(__file__).parent / "instruments"
_TYPE_NAME = re.compile(r"int|float|str|\w+\[.*\]")


def parse_instrument(text: str) -> Instrument:
    try:
        return Instrument.model_validate(tomllib.loads(text))
    except ValidationError as error:
        raise DefinitionError(list(dict.fromkeys(map(_described, error.errors())))) from error
    except (ValueError, RecursionError) as error:
        raise DefinitionError([f"This is not valid TOML: {error}"]) from error


def load_instrument(path: Path) -> Instrument:
    try:
        return parse_instrument(path.read_text(encoding="utf-8"))
    except DefinitionError as error:
        raise DefinitionError([f"{path.name}: {error}"]) from error


def in_order(instruments: Iterable[Instrument]) -> tuple[Instrument, ...]:
    """As they are asked and shown."""
    return tuple(sorted(instruments, key=lambda each: (each.order, each.id)))


def find(instrument_id: str, instruments: Sequence[Instrument]) -> Instrument:
    for instrument in instruments:
        if instrument.id == instrument_id:
            return instrument
    known = ", ".join(instrument.id for instrument in instruments)
    raise ScoringError(f"There is no instrument “{instrument_id}”; choose from: {known}.")


@cache
def all_instruments() -> tuple[Instrument, ...]:
    """Those that ship with SpinePRO."""
    return in_order(map(load_instrument, FOLDER.glob("*.toml")))


def get_instrument(instrument_id: str) -> Instrument:
    return find(instrument_id, all_instruments())


def _described(fault: ErrorDetails) -> str:
    """Places in a list count from 1, as a person would count them."""
    # Where a field may have several types, the place also names the one that was tried.
    place = [part for part in fault["loc"] if isinstance(part, int) or not _TYPE_NAME.fullmatch(part)]
    field = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part[:50]}" for part in place).lstrip(
        "."
    )
    causes = {
        "missing": "this is missing",
        "extra_forbidden": "there is no such field; check the spelling",
        "tuple_type": "give a list, in square brackets",
        "model_type": "give a table, in braces",
    }
    cause = causes.get(fault["type"]) or fault["msg"].removeprefix("Value error, ")
    return f"{field}: {cause}" if field else cause
