"""Rounding of money and quantities: decimal, halves away from zero (rule T9)."""

from decimal import ROUND_HALF_UP, Decimal

ZERO = Decimal(0)
ONE = Decimal(1)
HUNDREDTH = Decimal("0.01")


def hundredths(value: Decimal) -> Decimal:
    """Round baht to the satang, or a derived kWh, kW or kvar to two decimals."""
    # `or ZERO`: a tiny negative amount would otherwise print as "-0.00".
    return value.quantize(HUNDREDTH, ROUND_HALF_UP) or ZERO
