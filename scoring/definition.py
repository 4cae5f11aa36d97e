"""The shape of an instrument's data file, and what can be asked of it."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, product
from typing import Literal, Self

from pydantic import BaseModel, ConfigDict, Field, PositiveFloat, PositiveInt, model_validator

from scoring.errors import ScoringError

Condition = Literal["braced", "surgery"]


@dataclass(frozen=True)
class Respondent:
    """What must be known of a person to choose their items and their conversion table."""

    country: str = ""
    braced: bool = False
    surgery: bool = False

    def meets(self, condition: Condition | None) -> bool:
        return {None: True, "braced": self.braced, "surgery": self.surgery}[condition]


class Part(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class Option(Part):
    code: str
    label: str
    points: int


class Item(Part):
    number: PositiveInt
    topic: str
    scale: str
    condition: Condition | None = None


class Key(Part):
    """Which items run against their scale. The first key of an instrument is its default."""

    id: str
    reversed: tuple[int, ...] = ()
    fits: str = Field(default="", description="How to recognise a wording that this key fits.")


class Form(Part):
    """One set of applicable items, known by its length."""

    items: PositiveInt
    min_answered: PositiveInt


class Domain(Part):
    id: str
    label: str
    items: tuple[int, ...]
    min_answered: PositiveInt


class Band(Part):
    id: str
    label: str
    low: int
    high: int
    worrying: bool = False


class Total(Part):
    method: Literal["rasch", "sum", "mean"]
    multiplier: PositiveFloat = 1
    low: float
    high: float
    better: Literal["higher", "lower"]
    decimals: int = 1
    sem: PositiveFloat | None = None


class Calibration(Part):
    """An item of the partial credit model. One with a country replaces the common one there."""

    item: PositiveInt
    country: str = ""
    location: float
    steps: tuple[float, ...]


class PublishedTable(Part):
    country: str
    items: PositiveInt
    rows: tuple[tuple[int, float, PositiveFloat], ...]


class Rasch(Part):
    languages: dict[str, str] = Field(description="Each validated country, and the language tested there.")
    extreme_adjustment: PositiveFloat
    calibration: tuple[Calibration, ...]
    tables: tuple[PublishedTable, ...] = ()


class Layout(Part):
    """A longer form whose files can be read too: `columns` lists, for each item here, its number there."""

    name: str
    items: PositiveInt
    columns: tuple[int, ...]


class Instrument(Part):
    id: str = Field(pattern=r"^[a-z0-9][a-z0-9-]*$", max_length=40)
    revision: PositiveInt
    name: str
    short_name: str
    measures: str
    citation: str
    official_text: str = Field(default="", description="Where a clinic can get the official wording.")
    condition: Condition | None = None
    total: Total
    scales: dict[str, tuple[Option, ...]]
    items: tuple[Item, ...] = Field(min_length=1)
    keys: tuple[Key, ...] = Field(default=(Key(id="standard"),), min_length=1)
    forms: tuple[Form, ...]
    domains: tuple[Domain, ...] = ()
    bands: tuple[Band, ...] = ()
    layouts: tuple[Layout, ...] = ()
    rasch: Rasch | None = None

    @property
    def default_key(self) -> str:
        return self.keys[0].id

    @property
    def disputed_items(self) -> list[int]:
        """Items that run one way in some wordings and the other way in others."""
        each = [set(key.reversed) for key in self.keys]
        return sorted(set.union(*each) - set.intersection(*each))

    @property
    def more_points_are_better(self) -> bool:
        # A Rasch measure falls as the raw score rises.
        return (self.total.better == "higher") != bool(self.rasch)

    def applies_to(self, respondent: Respondent) -> bool:
        return respondent.meets(self.condition)

    def items_for(self, respondent: Respondent) -> tuple[Item, ...]:
        if not self.applies_to(respondent):
            return ()
        return tuple(item for item in self.items if respondent.meets(item.condition))

    def form_for(self, respondent: Respondent) -> Form:
        length = len(self.items_for(respondent))
        return next(form for form in self.forms if form.items == length)

    def item(self, number: int) -> Item:
        if not 1 <= number <= len(self.items):
            raise ScoringError(f"{self.name} has no item {number}; its items are 1 to {len(self.items)}.")
        return self.items[number - 1]

    def options(self, number: int) -> tuple[Option, ...]:
        return self.scales[self.item(number).scale]

    def key(self, key_id: str = "") -> Key:
        for key in self.keys:
            if key.id == (key_id or self.default_key):
                return key
        known = ", ".join(key.id for key in self.keys)
        raise ScoringError(f"{self.name} has no key “{key_id}”; choose from: {known}.")

    def points_by_option(self, number: int, key_id: str = "") -> dict[str, int]:
        options = self.options(number)
        points = [option.points for option in options]
        if number in self.key(key_id).reversed:
            points.reverse()
        return {option.code: value for option, value in zip(options, points, strict=True)}

    def points(self, number: int, option: str, key_id: str = "") -> int:
        """What an option is worth on this item."""
        points = self.points_by_option(number, key_id)
        if option not in points:
            raise ScoringError(f"Item {number} has no option “{option}”; choose from: {', '.join(points)}.")
        return points[option]

    def option(self, number: int, points: int, key_id: str = "") -> str:
        """The code of the option that is worth these points on this item."""
        self.check_points(number, points)
        return next(code for code, value in self.points_by_option(number, key_id).items() if value == points)

    def possible_points(self, number: int) -> tuple[int, ...]:
        return self._points_by_scale[self.item(number).scale]

    def check_points(self, number: int, points: int) -> None:
        possible = self.possible_points(number)
        if points not in possible:
            listed = ", ".join(map(str, possible))
            raise ScoringError(f"Item {number} cannot score {points}; its points are {listed}.")

    def band(self, band_id: str) -> Band:
        return next(band for band in self.bands if band.id == band_id)

    @cached_property
    def _points_by_scale(self) -> dict[str, tuple[int, ...]]:
        return {
            scale: tuple(sorted({option.points for option in options}))
            for scale, options in self.scales.items()
        }

    def __hash__(self) -> int:
        return hash((self.id, self.revision))

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        self._check_items()
        self._check_forms()
        for lower, upper in pairwise(self.bands):
            _require(upper.low == lower.high + 1, f"bands: “{upper.id}” must start right after “{lower.id}”")
        _require(
            (self.total.method == "rasch") == (self.rasch is not None),
            "rasch: give it when, and only when, total.method is “rasch”",
        )
        if self.rasch:
            self._check_rasch(self.rasch)
        return self

    def _check_items(self) -> None:
        numbers = [item.number for item in self.items]
        _require(numbers == list(range(1, len(numbers) + 1)), "items: number them 1, 2, 3 … in order")
        for item in self.items:
            _require(item.scale in self.scales, f"items: item {item.number} has no scale “{item.scale}”")
        for scale, options in self.scales.items():
            codes = {option.code for option in options}
            _require(len(codes) == len(options) > 1, f"scales: “{scale}” needs two or more distinct options")
        for domain in self.domains:
            _require(set(domain.items) <= set(numbers), f"domains: “{domain.id}” names an unknown item")
        for key in self.keys:
            _require(set(key.reversed) <= set(numbers), f"keys: “{key.id}” names an unknown item")
        for layout in self.layouts:
            _require(len(layout.columns) == len(numbers), f"layouts: “{layout.name}” must place every item")

    def _check_forms(self) -> None:
        everyone = [Respondent("", *answers) for answers in product((False, True), repeat=2)]
        lengths = {len(self.items_for(respondent)) for respondent in everyone} - {0}
        _require(
            lengths == {form.items for form in self.forms},
            f"forms: give one for each possible number of items, {sorted(lengths)}",
        )

    def _check_rasch(self, rasch: Rasch) -> None:
        common = sorted(row.item for row in rasch.calibration if not row.country)
        _require(common == [item.number for item in self.items], "rasch.calibration: needs each item once")
        for row in rasch.calibration:
            _require(
                self.possible_points(row.item) == tuple(range(len(row.steps) + 1)),
                f"rasch.calibration: item {row.item} needs points from 0 up, and a step between each two",
            )
        for table in rasch.tables:
            _require(
                [raw for raw, _, _ in table.rows] == list(range(len(table.rows))),
                f"rasch.tables: {table.country} needs a row for each raw score from 0 up",
            )


def _require(holds: bool, message: str) -> None:
    if not holds:
        raise ValueError(message)
