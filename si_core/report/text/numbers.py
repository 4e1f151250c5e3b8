"""Numbers as a reader should see them."""

import math

_LARGEST_LOG = 700.0


def _decimals(width: float, *limits: float) -> int:
    """Enough for two digits of half the width, and for no limit to look like zero."""
    decimals = 0
    for size in (width / 20, *limits):
        if 0 < abs(size) < math.inf:
            decimals = max(decimals, -math.floor(math.log10(abs(size))))
    return decimals


def number(value: float, decimals: int) -> str:
    if math.isnan(value):
        return "–"
    if abs(value) >= 1e7 or decimals > 9:
        return with_minus_sign(f"{value:.2g}")
    return with_minus_sign(f"{value:z,.{decimals}f}")


def with_minus_sign(digits: str) -> str:
    """Python writes a hyphen."""
    return digits.replace("-", "−")


def interval(
    estimate: float,
    lower: float,
    upper: float,
    ratio: bool = False,
    width: float = 0.0,
    least_decimals: int = 0,
) -> list[str]:
    """An estimate and its limits, rounded alike. With `ratio` they are given as logs.

    Rows of a table line up if each is given the `width` of the narrowest.
    """
    width = width or upper - lower
    if not ratio:
        decimals = max(least_decimals, _decimals(width, lower, upper))
        return [number(value, decimals) for value in (estimate, lower, upper)]
    decimals = max(2, least_decimals, _decimals(width, exp(lower) - 1, exp(upper) - 1))
    return [_ratio(exp(value), decimals) for value in (estimate, lower, upper)]


def estimates(values: list[float], width: float, ratio: bool = False) -> list[str]:
    """Estimates that are given with no limits, rounded to suit an interval of this `width`."""
    if ratio:
        return [_ratio(exp(value), max(2, _decimals(width))) for value in values]
    return [number(value, _decimals(width)) for value in values]


def _ratio(value: float, decimals: int) -> str:
    return f"{value:.2g}" if value < 0.01 else number(value, decimals)


def exp(value: float) -> float:
    """It gives infinity where `math.exp` would raise."""
    return math.inf if value >= _LARGEST_LOG else math.exp(value)


def p_value(value: float) -> str:
    return "<0.001" if value < 0.001 else number(value, 3)


def percent(level: float) -> str:
    return f"{100 * level:.4g}%"


def percent_changes(*log_changes: float) -> list[str]:
    """An estimate and its limits on the log scale, in per cent to one decimal, with no % sign."""
    return [number(100 * math.expm1(change), 1) for change in log_changes]


def percent_change(log_change: float, signed: bool = True) -> str:
    """A change on the log scale, in per cent: 0.12 is "13%"."""
    change = 100 * math.expm1(log_change)
    if not signed:
        change = abs(change)
    digits = f"{change:,.0f}" if abs(change) >= 10 else f"{change:z.2g}"
    return f"{with_minus_sign(digits)}%"
