"""Loads the instruments' data files."""

import tomllib
from functools import cache
from pathlib import Path

from pydantic import ValidationError

from scoring.definition import Instrument
from scoring.errors import ScoringError

FOLDER = Path(__file__).parent / "instruments"


def load_instrument(path: Path) -> Instrument:
    try:
        return Instrument.model_validate(tomllib.loads(path.read_text(encoding="utf-8")))
    except tomllib.TOMLDecodeError as error:
        raise ScoringError(f"{path.name}: {error}") from error
    except ValidationError as error:
        faults = (f"{'.'.join(map(str, fault['loc']))} {fault['msg']}".strip() for fault in error.errors())
        raise ScoringError(f"{path.name}: {'; '.join(faults)}") from error


@cache
def all_instruments() -> tuple[Instrument, ...]:
    """In the order in which they are asked and shown: those for everyone first, then the shortest."""
    instruments = map(load_instrument, FOLDER.glob("*.toml"))
    return tuple(sorted(instruments, key=lambda each: (bool(each.condition), len(each.items), each.id)))


def get_instrument(instrument_id: str) -> Instrument:
    for instrument in all_instruments():
        if instrument.id == instrument_id:
            return instrument
    known = ", ".join(instrument.id for instrument in all_instruments())
    raise ScoringError(f"There is no instrument “{instrument_id}”; choose from: {known}.")
