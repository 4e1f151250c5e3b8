"""How each check is shown. A new one is a file with a `CheckDisplay`, and a line in `DISPLAYS`."""

from typing import Any

from si_core.checks.result import CheckResult
from si_core.report.checks import influence, one_at_a_time, placebo, sets, stability, sweep
from si_core.report.checks.display import CheckDisplay, words_of_check

DISPLAYS: dict[str, CheckDisplay] = {
    "seeds": stability.SEEDS_DISPLAY,
    "folds": stability.FOLDS_DISPLAY,
    "sweep": sweep.DISPLAY,
    "sets": sets.DISPLAY,
    "influence": influence.DISPLAY,
    "placebo": placebo.DISPLAY,
    "one_at_a_time": one_at_a_time.DISPLAY,
}


def guests_of(name: str) -> list[str]:
    """The checks that share this one's tab and its part of the report."""
    return [other for other, display in DISPLAYS.items() if display.shown_with == name]


def plotly_figure(name: str, checked: CheckResult) -> Any:
    from plotly.graph_objects import Figure

    display = DISPLAYS[name]
    return Figure(display.figure(checked, words_of_check(checked), checked.analysis.main_method))
