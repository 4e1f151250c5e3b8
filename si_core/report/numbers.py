"""Numbers as a reader should see them."""

import math

_LARGEST_LOG = 700.0


def decimals_for(lower: float, upper: float) -> int:
    """Enough for two digits of the interval's half-width, and for no limit to look like zero."""
    sizes = [size for size in ((upper - lower) / 20, abs(lower), abs(upper)) if 0 < size < math.inf]
    return max([0, *(-math.floor(math.log10(size)) for size in sizes)])


def number(value: float, decimals: int) -> str:
    if math.isnan(value):
        return "–"
    text = f"{value:.2g}" if abs(value) >= 1e7 or decimals > 9 else f"{value:,.{decimals}f}"
    return text.replace("-", "−")


def interval(estimate: float, lower: float, upper: float, ratio: bool = False) -> list[str]:
    """An estimate and its limits, rounded alike. With `ratio` they are given as logs."""
    values = [estimate, lower, upper]
    if not ratio:
        return [number(value, decimals_for(lower, upper)) for value in values]
    values = [exp(value) for value in values]
    decimals = max(2, decimals_for(values[1] - 1, values[2] - 1))
    return [f"{v:.2g}" if v < 0.01 else number(v, decimals) for v in values]


def exp(value: float) -> float:
    return math.exp(value) if value < _LARGEST_LOG else value * math.inf


def p_value(value: float) -> str:
    return "<0.001" if value < 0.001 else number(value, 3)


def percent(level: float) -> str:
    return f"{100 * level:.4g}%"
