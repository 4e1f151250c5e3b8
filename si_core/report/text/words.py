"""Terms and outcomes in the user's own words and units."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from si_core.analysis.problem import Candidates
from si_core.analysis.result import Analysis
from si_core.design.losses import LOSSES
from si_core.design.terms import Factor, Term
from si_core.report.figures.style import axis, safe
from si_core.settings.analysis import SETS
from si_core.trial.model import Trial

SET_TITLES = dict(zip(SETS, ("Baseline", "By phase", "Extended"), strict=True))
_PERIODS = ("hour", "day", "week", "month")
_LOPSIDED = 0.15


class Words:
    """Every method takes a term's name."""

    def __init__(self, trial: Trial, candidates: Candidates, loss: str) -> None:
        self.trial, self.ratio = trial, LOSSES[loss].ratio
        self.terms = {term.name: term for term in candidates.terms}
        self._candidates = candidates

    @classmethod
    def of(cls, result: Analysis) -> "Words":
        return cls(result.trial, result.problem.candidates, result.settings.loss)

    @property
    def outcome(self) -> str:
        return self.column(self.trial.outcome_name)

    @property
    def effect(self) -> str:
        return (
            f"the risk ratio for {self.outcome}" if self.ratio else f"the effect on {self.outcome}"
        )

    def column(self, name: str) -> str:
        return self.trial.settings.labels.get(name, name)

    def label(self, name: str) -> str:
        return label_of(self.trial, self.terms[name]) if name in self.terms else name

    def continuous(self, name: str) -> list[Factor]:
        variables = self._candidates.variables
        factors = self.terms[name].factors
        return [f for f in factors if f.level is None and not variables[f.column].two_valued]

    def spread(self, name: str) -> float:
        """Own units in one standard deviation of a continuous variable, or in one level."""
        factors = self.terms[name].factors if name in self.terms else ()
        variables = self._candidates.variables
        return math.prod(variables[f.column].spread for f in factors if f.level is None)

    def step(self, name: str) -> tuple[float, str]:
        """A change in the term that is easy to picture: its size, and what to call it."""
        continuous = self.continuous(name)
        if len(continuous) != 1:
            return self.spread(name), "SD of each" if continuous else "level"
        column = continuous[0].column
        deviation = self._candidates.variables[column].spread
        size = 1.0 if 0.2 <= deviation < 100 else 10.0 ** math.floor(math.log10(deviation))
        unit = self.unit(column) or "unit"
        amount = unit if size == 1 else f"{size:,.15g} {unit}s"
        return size * self.spread(name) / deviation, amount

    def unit(self, column: str) -> str | None:
        named = column.casefold().removesuffix("s")
        return self.trial.settings.units.get(column, named if named in _PERIODS else None)

    def further(self, name: str) -> str:
        """ "day enrolled", "year of age", "100 steps at baseline": what follows "each further"."""
        column = self.continuous(name)[0].column
        label, amount, unit = self.column(column), self.step(name)[1], self.unit(column)
        first, _, rest = label.partition(" ")
        if unit and first.casefold().removesuffix("s") == unit:
            return f"{amount} {rest}".strip()
        return f"{amount} of {label}"

    def condition(self, name: str) -> str:
        """ "phase is 1 and weekend is yes": the indicators among a term's factors."""
        continuous = self.continuous(name)
        factors = [factor for factor in self.terms[name].factors if factor not in continuous]
        return " and ".join(f"{self.column(f.column)} is {self._value(f)}" for f in factors)

    def lopsided(self, name: str) -> bool:
        """Whether a slope within a group also carries that group's difference from the rest.

        The variable is centred over all rows, so it does where the group's own mean is far off.
        """
        at = int(np.argmax(self._candidates.names == name))
        mixed = 0 < len(self.continuous(name)) < len(self.terms[name].factors)
        return mixed and abs(self._candidates.shift[at]) > _LOPSIDED * self._candidates.scale[at]

    def parts(self, name: str) -> list[str]:
        """The names of the terms that a product would be without one of its factors."""
        factors = self.terms[name].factors
        keys = {Term(factors[:at] + factors[at + 1 :]).key for at in range(len(factors))}
        return [term.name for term in self.terms.values() if term.key in keys]

    def _value(self, factor: Factor) -> str:
        if factor.level is not None:
            return factor.level
        variable = self._candidates.variables[factor.column]
        flag = (variable.origin, variable.spread) == (0, 1)
        return "yes" if flag else f"{variable.origin + variable.spread:g}"


def label_of(trial: Trial, term: Term) -> str:
    def label(factor: Factor) -> str:
        column = trial.settings.labels.get(factor.column, factor.column)
        if factor.level is None:
            return column
        return f"{column}{' ' if factor.level.isdigit() else ': '}{factor.level}"

    return " × ".join(map(label, term.factors))


def term_axis(words: Words, names: Sequence[str]) -> dict[str, Any]:
    """A vertical axis with one term at each of 0, 1, 2, ..., from the top."""
    labels = [safe(words.label(name), 28) for name in names]
    return axis(
        tickvals=list(range(len(names))), ticktext=labels, range=[len(names) - 0.5, -0.5],
        showgrid=False, zeroline=False,
    )  # fmt: skip


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]
