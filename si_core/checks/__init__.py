"""Does a result hold up? Each check repeats one analysis with one thing changed."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from si_core.analysis.methods import NAIVE, SELECTIVE, SPLITTING
from si_core.analysis.result import Analysis
from si_core.checks import influence, one_at_a_time, placebo, sets, stability, sweep


@dataclass(frozen=True)
class Check:
    title: str
    run: Callable[..., Any]  # takes a trial, `progress` and an analysis's settings
    size: str = ""  # the keyword, and the outcome's attribute, that says how many repeats
    overrides: dict[str, Any] = field(default_factory=dict)  # in place of the analysis's own
    suits: Callable[[Analysis], bool] = lambda result: True

    @property
    def phrase(self) -> str:
        """The title, within a sentence."""
        return self.title[0].lower() + self.title[1:]


_SPLIT_TOO = (SELECTIVE.name, SPLITTING.name)
CHECKS = {
    "seeds": Check("Other seeds", stability.stability, "draws", {"methods": _SPLIT_TOO}),
    "folds": Check(
        "Other folds",
        partial(stability.stability, vary="folds", draws=stability.FOLD_DRAWS),
        "draws",
    ),
    "sweep": Check("Other τ and λ", sweep.sweep, "", {"tau": sweep.TAUS, "lam": sweep.LAMS}),
    "sets": Check("Other sets of candidates", sets.compare_sets),
    "influence": Check("Single participants", influence.influence),
    "placebo": Check(
        "A placebo treatment", placebo.placebo, "trials", {"methods": (*_SPLIT_TOO, NAIVE.name)}
    ),
    "one_at_a_time": Check("One at a time", one_at_a_time.one_at_a_time, suits=one_at_a_time.suits),
}


def possible(result: Analysis) -> list[str]:
    """The checks repeat a pick, and a confirmed result has none."""
    return [name for name in CHECKS if result.confirmed is None and CHECKS[name].suits(result)]
