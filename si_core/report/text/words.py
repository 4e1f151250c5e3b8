"""A result's terms in the user's own words and units."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from si_core.analysis.answers.cells import Cell
from si_core.analysis.answers.default_questions import unit_of
from si_core.analysis.planned.estimate import Planned
from si_core.analysis.problem import Candidates
from si_core.analysis.result import Analysis
from si_core.design.sample import Variable
from si_core.design.terms import Factor, Term
from si_core.notes import listing
from si_core.report.text.group_words import GroupWords
from si_core.report.text.outcome_words import OutcomeWords
from si_core.report.text.outcome_words import capital as capital
from si_core.trial.model import Trial

SET_TITLES = {"baseline": "Baseline", "phase": "By phase", "extended": "Extended"}
FIXED = "fixed in advance"
_OFF_CENTRE = 0.15  # of a term's standard deviation


@dataclass(frozen=True, eq=False, kw_only=True)
class Words(GroupWords):
    """Methods take a term's name, unless they say otherwise."""

    terms: Mapping[str, Term]
    variables: Mapping[str, Variable]
    fixed: tuple[str, ...] = ()
    off_centre: tuple[str, ...] = ()  # terms whose mean lies far from zero
    steps: Mapping[str, float] = field(default_factory=dict)  # by column, where a report sets them

    @classmethod
    def of(cls, result: Analysis | Planned) -> "Words":
        if isinstance(result, Analysis):
            problem = result.problem
            return cls.for_candidates(result.trial, problem.candidates, problem.loss.ratio)
        matrix = result.model.terms()
        return cls(
            result.trial,
            terms={term.name: term for term in matrix.terms},
            variables={name: matrix.sample.variable(name) for name in matrix.variables},
            ratio=result.settings.ratio,
        )

    @classmethod
    def for_candidates(cls, trial: Trial, candidates: Candidates, ratio: bool = False) -> "Words":
        off_centre = abs(candidates.shift) > _OFF_CENTRE * candidates.scale
        return cls(
            trial,
            terms=candidates.named,
            variables=candidates.variables,
            ratio=ratio,
            fixed=candidates.fixed,
            off_centre=tuple(candidates.names[off_centre]),
        )

    @property
    def candidates(self) -> int:
        return len(self.terms) - len(self.fixed)

    def plain_label(self, name: str) -> str:
        return label_of(self.trial, self.terms[name]) if name in self.terms else name

    def label(self, name: str) -> str:
        """It marks a term that was fixed in advance."""
        label = self.plain_label(name)
        return f"{label} ({FIXED})" if name in self.fixed else label

    def continuous(self, name: str) -> list[Factor]:
        """The factors of a term that are numbers with more than two values."""
        return [
            factor
            for factor in self.terms[name].factors
            if factor.level is None and not self.variables[factor.column].two_valued
        ]

    def indicators(self, name: str) -> list[Cell]:
        """The groups that a term's other factors stand for."""
        continuous = self.continuous(name)
        factors = self.terms[name].factors
        return [self._cell(factor) for factor in factors if factor not in continuous]

    def condition(self, name: str) -> str:
        """Where a term's indicators are all 1, as in "at weekends in phase 1"."""
        return self.where(self.indicators(name))

    def carries_group_level(self, name: str) -> bool:
        """Whether a slope within a group also stands for that group's own difference.

        It does where the group's values of the number lie to one side of everyone's mean.
        """
        within_a_group = bool(self.continuous(name)) and bool(self.indicators(name))
        return within_a_group and name in self.off_centre

    def spread(self, name: str) -> float:
        """Own units in one standard deviation of a continuous variable, or in one level."""
        if name not in self.terms:
            return 1.0
        numbers = [factor.column for factor in self.terms[name].factors if factor.level is None]
        return math.prod(self.variables[column].spread for column in numbers)

    def step(self, name: str) -> tuple[float, str]:
        """A change in the term that is easy to picture, and what to call it; "" for a level.

        Plots, hovers, tables and sentences all use it, so their units agree.
        """
        if name not in self.terms:
            return 1.0, ""
        size = self.spread(name)
        amounts = []
        for factor in self.continuous(name):
            step, amount = self._step(factor.column)
            size *= step / self.variables[factor.column].spread
            amounts.append(amount)
        return size, " × ".join(amounts)

    def stepped(self, name: str) -> str:
        """The label, with its step."""
        _, amount = self.step(name)
        return f"{self.label(name)}, per {amount}" if amount else self.label(name)

    def further(self, column: str) -> str:
        """What follows "each further" for a column: "10 days enrolled", "year of age"."""
        label, unit = self.column(column), unit_of(self.trial, column)
        _, amount = self._step(column)
        if unit:
            parts = label.split(" ")
            length = len(unit.split(" "))
            if " ".join(parts[:length]).casefold() in (unit, f"{unit}s"):
                return " ".join([amount, *parts[length:]])
        return f"{amount} of {label}"

    def against(self, name: str, model: Collection[str]) -> str:
        """What a lone level is compared with: every level that has no term in the model."""
        factor, *more = self.terms[name].factors
        column = self.trial.columns[factor.column]
        if more:
            return ""
        if column.levels is not None:
            rest = [
                level for level in column.levels if Factor(column.name, level).name not in model
            ]
            if all(level.isdigit() for level in rest):
                return f"{self.column(column.name)} {listing(rest, 5)}"
            return listing((f"“{level}”" for level in rest), 5)
        if factor.level is not None:
            return ""
        lower_value = self.cell_at(column.name, self.variables[column.name].origin)
        if self.where([lower_value]) == "on other days":
            return "other days"
        return "" if self.is_flag(column.name) else lower_value.label

    def parts(self, name: str) -> list[str]:
        """The names of the terms that a product would be without one of its factors."""
        factors = self.terms[name].factors
        keys = {Term(factors[:at] + factors[at + 1 :]).key for at in range(len(factors))}
        return [term.name for term in self.terms.values() if term.key in keys]

    def exceptions(self, name: str, model: Collection[str]) -> list[str]:
        """Where a model adds to this term, as "in phase 1" for weekends beside phase 1's own."""
        own = self.terms[name].factors
        places = []
        for other in model:
            if other not in self.terms or name not in self.parts(other):
                continue
            for factor in self.terms[other].factors:
                if factor not in own and factor not in self.continuous(other):
                    places.append(self.where([self._cell(factor)]))
        return places

    def column_step(self, column: str) -> float:
        """The amount of a number that its slopes are given for."""
        if column in self.steps:
            return self.steps[column]
        deviation = self.variables[column].spread
        return 10.0 ** math.floor(math.log10(1.5 * deviation))

    def _step(self, column: str) -> tuple[float, str]:
        size = self.column_step(column)
        unit = unit_of(self.trial, column) or "unit"
        if size == 1:
            return 1.0, unit
        return size, f"{size:,.15g} {unit}s"

    def _cell(self, factor: Factor) -> Cell:
        if factor.code is not None:
            return self.cell_at(factor.column, factor.code)
        flag = self.variables[factor.column]
        return self.cell_at(factor.column, flag.origin + flag.spread)


def label_of(trial: Trial, term: Term) -> str:
    words = OutcomeWords(trial, ratio=False)
    labels = []
    for factor in term.factors:
        column = words.column(factor.column)
        if factor.level is None:
            labels.append(column)
        elif factor.level.isdigit() and " of " not in column:
            labels.append(f"{column} {factor.level}")
        else:
            labels.append(f"{column}: {factor.level}")
    return " × ".join(labels)
