"""A plot as coordinates, which `research/_plot.html` draws."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from math import ceil, floor

from clinic.reports.figures import plain

TICK_STEPS = [0.25, 0.5, 1, 2, 5, 10, 20, 25, 50, 100, 250, 500]
LEFT, RIGHT_MARGIN, TOP, BOTTOM_MARGIN = 30, 10, 10, 20

Point = tuple[float, float]


@dataclass
class Plot:
    """Its words are set in HTML around it, since WeasyPrint would reverse right-to-left text inside."""

    title: str
    caption: str
    x_range: Point
    y_range: Point
    width: int = 420
    height: int = 220
    x_ticks: list[tuple[float, str]] = field(default_factory=list)
    y_ticks: list[tuple[float, str]] = field(default_factory=list)
    lines: list[tuple[str, bool]] = field(default_factory=list)
    bars: list[tuple[float, float, float, float]] = field(default_factory=list)
    dots: list[Point] = field(default_factory=list)
    labels: list[tuple[float, float, str, bool]] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.x_ticks = [(self.x(each), plain(each)) for each in _ticks(self.x_range, self.width // 40)]
        self.y_ticks = [(self.y(each), plain(each)) for each in _ticks(self.y_range, self.height // 28)]

    @property
    def right(self) -> int:
        return self.width - RIGHT_MARGIN

    def x(self, value: float) -> float:
        low, high = self.x_range
        return round(LEFT + (value - low) / (high - low) * (self.right - LEFT), 1)

    def y(self, value: float) -> float:
        low, high = self.y_range
        return round(TOP + (high - value) / (high - low) * (self.height - TOP - BOTTOM_MARGIN), 1)

    def line(self, points: Iterable[Point], *, faint: bool = False) -> None:
        self.lines.append((" ".join(f"{self.x(x)},{self.y(y)}" for x, y in points), faint))

    def bar(self, left: float, right: float, bottom: float, top: float) -> None:
        self.bars.append(
            (
                self.x(left),
                self.y(top),
                round(self.x(right) - self.x(left), 1),
                round(self.y(bottom) - self.y(top), 1),
            )
        )

    def dot(self, x: float, y: float) -> None:
        self.dots.append((self.x(x), self.y(y)))

    def label(self, x: float, y: float, text: str, *, stands_out: bool = False) -> None:
        self.labels.append((self.x(x), self.y(y), text, stands_out))


def span(values: Sequence[float], margin: float = 0.3) -> Point:
    """From a whole number below them to one above."""
    return floor(min(values) - margin), ceil(max(values) + margin)


def _ticks(ends: Point, most: int) -> list[float]:
    low, high = ends
    step = next((each for each in TICK_STEPS if (high - low) / each <= most), TICK_STEPS[-1])
    return [at * step for at in range(ceil(low / step), floor(high / step) + 1)]
