"""Numbers as they are printed, rounded as a reader would round them."""

from decimal import ROUND_HALF_UP, Decimal

from django.utils.formats import number_format

from scoring import Instrument

MINUS = "−"


def rounded(value: float, decimals: int) -> Decimal:
    # Through text, because 62.85 is a shade under that in binary, and would round down.
    result = Decimal(f"{value:.9f}").quantize(Decimal(10) ** -decimals, ROUND_HALF_UP)
    return result if result else abs(result)


def figure(value: float, decimals: int, *, signed: bool = False) -> str:
    number = rounded(value, decimals)
    return ("+" if signed and number > 0 else "") + number_format(number, decimals).replace("-", MINUS)


def points(instrument: Instrument, value: float, *, signed: bool = False) -> str:
    """A value on the instrument's scale. A prorated whole-number score keeps one decimal."""
    decimals = instrument.total.decimals or (0 if rounded(value, 1) % 1 == 0 else 1)
    return figure(value, decimals, signed=signed)
