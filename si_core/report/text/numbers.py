"""Numbers as a reader should see them."""

import math

_LARGEST_LOG = 700.0


def _decimals(width: float, *limits: float) -> int:
    """Enough for two digits of half the width, and for no limit to look like zero."""
    sizes = [abs(size) for size in (width / 20, *limits) if 0 < abs(size) < math.inf]
    return max([0, *(-math.floor(math.log10(size)) for size in sizes)])


def number(value: float, decimals: int) -> str:
    if math.isnan(value):
        return "–"
    text = f"{value:.2g}" if abs(value) >= 1e7 or decimals > 9 else f"{value:,.{decimals}f}"
    return text.replace("-", "−")


def interval(
    estimate: float, lower: float, upper: float, ratio: bool = False, width: float = 0.0
) -> list[str]:
    """An estimate and its limits, rounded alike. With `ratio` they are given as logs.

    Rows of a table line up if each is given the `width` of the narrowest.
    """
    values = [estimate, lower, upper]
    if not ratio:
        decimals = _decimals(width or upper - lower, lower, upper)
        return [number(value, decimals) for value in values]
    values = [exp(value) for value in values]
    decimals = max(2, _decimals(width or upper - lower, values[1] - 1, values[2] - 1))
    return [f"{value:.2g}" if value < 0.01 else number(value, decimals) for value in values]


def exp(value: float) -> float:
    return math.exp(value) if value < _LARGEST_LOG else value * math.inf


def p_value(value: float) -> str:
    return "<0.001" if value < 0.001 else number(value, 3)


def percent(level: float) -> str:
    return f"{100 * level:.4g}%"
