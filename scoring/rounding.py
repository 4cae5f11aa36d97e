from decimal import ROUND_HALF_UP, Decimal


def rounded(value: float, decimals: int) -> Decimal:
    """Rounded as a reader would round it: halves away from zero, and never to a negative zero."""
    # Through text, because 62.85 is a shade under that in binary, and would round down.
    result = Decimal(f"{value:.9f}").quantize(Decimal(10) ** -decimals, ROUND_HALF_UP)
    return result if result else abs(result)
