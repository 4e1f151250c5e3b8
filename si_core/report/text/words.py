"""Terms, groups and outcomes in the user's own words and units."""

import math
import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

from si_core.analysis.answers.cells import MISSING, Cell
from si_core.analysis.answers.default_questions import is_clock, unit_of
from si_core.analysis.effect import is_yes_no
from si_core.analysis.planned.estimate import Planned
from si_core.analysis.problem import Candidates
from si_core.analysis.result import Analysis
from si_core.design.sample import Variable
from si_core.design.terms import Factor, Term
from si_core.notes import listing
from si_core.report.text import numbers
from si_core.settings.analysis import SETS
from si_core.trial.model import Trial, WeightKind
from si_core.trial.preparation.columns import log_name
from si_core.trial.wording import fold, spell

SET_TITLES = dict(zip(SETS, ("Baseline", "By phase", "Extended"), strict=True))
FIXED = "fixed in advance"
_LOPSIDED = 0.15
_NOTHING = ("none", "neither", "nothing")
_PLACE = re.compile(r"(at|in|on|near|during|after|before) .*|(in|out)(doors?|side)", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Words:
    """Methods take a term's name, unless they say otherwise."""

    trial: Trial
    terms: Mapping[str, Term]
    variables: Mapping[str, Variable]
    ratio: bool
    fixed: tuple[str, ...] = ()
    # A slope within a group carries the group's own difference too, if their means lie far apart.
    lopsided: tuple[str, ...] = ()
    single_units: bool = False  # as a protocol would have them, where that is readable
    any_arm: bool = False  # for several arms side by side
    one_outcome: bool = False  # the outcome at one decision point, whatever the trial's lag

    @classmethod
    def of(cls, result: Analysis | Planned) -> "Words":
        if isinstance(result, Analysis):
            problem = result.problem
            return cls.for_candidates(result.trial, problem.candidates, problem.loss.ratio)
        matrix = result.model.terms()
        variables = {name: matrix.sample.variable(name) for name in matrix.variables}
        terms = {term.name: term for term in matrix.terms}
        return cls(result.trial, terms, variables, result.settings.ratio, single_units=True)

    @classmethod
    def for_candidates(cls, trial: Trial, own: Candidates, ratio: bool = False) -> "Words":
        far = tuple(own.names[abs(own.shift) > _LOPSIDED * own.scale])
        return cls(trial, own.named, own.variables, ratio, own.fixed, far)

    # The treatment, the outcome and the scale

    @property
    def outcome(self) -> str:
        if not self.one_outcome:
            return self.column(self.trial.outcome_name)
        name = self.trial.settings.roles.outcome
        offset = self.trial.settings.preparation.log.get(name)
        return self.column(name if offset is None else log_name(name, offset))

    def arm(self, name: str) -> str:
        roles = self.trial.settings.roles
        if fold(name) in _NOTHING:
            return "no treatment"
        if roles.other_arms:
            return self.column(name)
        return name if re.search(r"[^\W\d]{3}", name) else f"{roles.treatment} {name}"

    @property
    def by_arm(self) -> bool:
        """Whether the user said which arms to compare."""
        roles = self.trial.settings.roles
        return bool(roles.untreated or roles.other_arms or isinstance(roles.probability, dict))

    @property
    def names_comparator(self) -> bool:
        """Whether a reader needs telling, since it is more than the treatment's absence."""
        return self.by_arm or len(self.trial.comparator) > 1

    @property
    def treatment(self) -> str:
        roles = self.trial.settings.roles
        if self.any_arm:
            return "each arm"
        if self.by_arm:
            return " or ".join(map(self.arm, self.trial.treated))
        named = " or ".join(
            value for value in roles.treated if isinstance(value, str) and len(value) > 3
        )
        return self.trial.settings.labels.get(roles.treatment) or named or "treatment"

    @property
    def comparator(self) -> str:
        roles = self.trial.settings.roles
        if self.names_comparator:
            arms = self.trial.comparator
            return listing(map(self.arm, arms), 12) + " (pooled)" * (len(arms) > 1)
        if roles.treated:
            return f"rows where {roles.treatment} is not {' or '.join(map(spell, roles.treated))}"
        return f"no {re.sub('^(an?|the) ', '', self.treatment)}"

    @property
    def comparison(self) -> str:
        """It goes with every effect, since a bare table does not say what it is of."""
        return f"Effects are of {self.treatment} against {self.comparator}."

    @property
    def design(self) -> str:
        """For the methods: what sets this trial apart from two arms and a proximal outcome."""
        trial, parts = self.trial, []
        if trial.panel and (arms := trial.panel.arms):
            ranges = (dict.fromkeys(f"{p:.3g}" for p in (c.min(), c.max())) for c in arms.chances)
            chances = (
                f"{self.arm(name)} ({' to '.join(own)})"
                for name, own in zip(arms.names, ranges, strict=True)
            )
            parts.append(
                f"That is its probability given one of the compared arms. The trial's arms, with "
                f"their probabilities, were {listing(chances, 12)}; rows in any other arm were "
                "left out after history variables had been derived."
            )
        if WeightKind.ARMS in trial.weight_kinds:
            parts.append(
                "Rows were weighted by the inverse of the compared arms' total probability."
            )
        if trial.settings.preparation.later_outcome:
            parts.append(
                "Later decision points were counted whether available or not, and an outcome that "
                "had a missing part, or ran past a participant's last row, was missing. The effect "
                "is that of one treatment, with later ones given as in the trial."
            )
        if trial.distal:
            parts.append(
                "The outcome was distal, with one value for each participant, so the effect is "
                "that of one treatment among many, averaged over available decision points."
            )
        return " ".join(parts)

    @cached_property
    def yes_no(self) -> bool:
        return is_yes_no(self.trial)

    @property
    def points(self) -> bool:
        """Whether effects are shown in percentage points."""
        return self.yes_no and not self.ratio

    @property
    def factor(self) -> float:
        return 100.0 if self.points else 1.0

    @property
    def axis_type(self) -> str:
        return "log" if self.ratio else "linear"

    @property
    def suffix(self) -> str:
        return " percentage points" * self.points

    @property
    def measure(self) -> str:
        """What the treatment changes."""
        kind = "the chance of " if self.yes_no else "the expected count of " * self.ratio
        return kind + self.outcome

    @property
    def effect(self) -> str:
        return f"the ratio for {self.outcome}" if self.ratio else f"the effect on {self.outcome}"

    @property
    def effect_title(self) -> str:
        """For an axis or a column of effects."""
        if self.ratio:
            return f"Ratio for {self.outcome}{self._contrast or ', treated over untreated'}"
        return f"Effect on {self.outcome}{' (percentage points)' * self.points}{self._contrast}"

    @property
    def _contrast(self) -> str:
        if not self.names_comparator:
            return ""
        return f", {self.treatment} against {self.comparator}"

    @property
    def slope_title(self) -> str:
        if self.ratio:
            return f"Ratio of ratios for {self.outcome}{self._contrast}"
        return f"Change in {self.effect}{' (percentage points)' * self.points}{self._contrast}"

    @property
    def elapsed(self) -> str:
        """For an axis or a column of time in the study."""
        time = self.trial.settings.roles.time_columns
        return f"{capital(self.column(time[0]))}, from each person's first" if time else "Rows"

    def shown(self, value: float) -> float:
        """A value on the model's scale, as it is read."""
        return numbers.exp(value) if self.ratio else self.factor * value

    def digits(self, values: Iterable[float], step: float = 1.0, width: float = 0.0) -> list[str]:
        """An estimate and its limits."""
        scale = step * self.factor
        estimate, lower, upper = (scale * value for value in values)
        return numbers.interval(estimate, lower, upper, self.ratio, scale * width)

    def bracketed(self, values: Iterable[float], step: float = 1.0, width: float = 0.0) -> str:
        return "{} ({} to {})".format(*self.digits(values, step, width))

    # Terms

    @property
    def candidates(self) -> int:
        return len(self.terms) - len(self.fixed)

    def column(self, name: str) -> str:
        return self.trial.settings.labels.get(name, name)

    def label(self, name: str) -> str:
        own = label_of(self.trial, self.terms[name]) if name in self.terms else name
        return own + f" ({FIXED})" * (name in self.fixed)

    def continuous(self, name: str) -> list[Factor]:
        factors = self.terms[name].factors
        return [f for f in factors if f.level is None and not self.variables[f.column].two_valued]

    def spread(self, name: str) -> float:
        """Own units in one standard deviation of a continuous variable, or in one level."""
        factors = self.terms[name].factors if name in self.terms else ()
        return math.prod(self.variables[f.column].spread for f in factors if f.level is None)

    def step(self, name: str) -> tuple[float, str]:
        """A change in the term that is easy to picture, and what to call it; "" for a level.

        Plots, hovers, tables and sentences all use it, so their units agree.
        """
        size, amounts = self.spread(name), []
        for factor in self.continuous(name) if name in self.terms else ():
            own, amount = self._step(factor.column)
            size *= own / self.variables[factor.column].spread
            amounts.append(amount)
        return size, " × ".join(amounts)

    def stepped(self, name: str) -> str:
        """The label, with its step."""
        per = self.step(name)[1]
        return self.label(name) + f", per {per}" * bool(per)

    def _step(self, column: str) -> tuple[float, str]:
        deviation, unit = self.variables[column].spread, unit_of(self.trial, column) or "unit"
        size = 10.0 ** math.floor(math.log10(1.5 * deviation))
        if self.single_units and 0.2 <= deviation < 100:
            size = 1.0
        return size, unit if size == 1 else f"{size:,.15g} {unit}s"

    def further(self, column: str) -> str:
        """What follows "each further" for a column: "10 days enrolled", "year of age"."""
        label, unit = self.column(column), unit_of(self.trial, column)
        amount = self._step(column)[1]
        first, _, rest = label.partition(" ")
        if unit and first.casefold().removesuffix("s") == unit:
            return f"{amount} {rest}".strip()
        return f"{amount} of {label}"

    def gates(self, name: str) -> list[Cell]:
        """The indicators among a term's factors."""
        continuous = self.continuous(name)
        return [self._cell(f) for f in self.terms[name].factors if f not in continuous]

    def condition(self, name: str) -> str:
        """ "at weekends in phase 1"."""
        return self.where(self.gates(name))

    def against(self, name: str, model: Collection[str]) -> str:
        """What a lone level is compared with: every level that has no term in the model."""
        factor, *more = self.terms[name].factors
        column = self.trial.columns[factor.column]
        if more or (column.levels is None and factor.level is not None):
            return ""
        if column.levels is None:
            other = self.cell_at(column.name, self.variables[column.name].origin)
            if self.where([other]) == "on other days":
                return "other days"
            return "" if self.is_flag(column.name) else other.label
        rest = [level for level in column.levels if Factor(column.name, level).name not in model]
        numbered = all(map(str.isdigit, rest))
        return f"{self.column(column.name)} " * numbered + listing(rest, 5)

    def parts(self, name: str) -> list[str]:
        """The names of the terms that a product would be without one of its factors."""
        factors = self.terms[name].factors
        keys = {Term(factors[:at] + factors[at + 1 :]).key for at in range(len(factors))}
        return [term.name for term in self.terms.values() if term.key in keys]

    # Groups

    def cell_at(self, column: str, value: float) -> Cell:
        if levels := self.trial.columns[column].levels:
            return Cell(column, levels[int(value)], "level")
        return Cell(column, f"{value:.12g}", "value", value, value, value)

    def _cell(self, factor: Factor) -> Cell:
        if factor.code is not None:
            return self.cell_at(factor.column, factor.code)
        own = self.variables[factor.column]
        return self.cell_at(factor.column, own.origin + own.spread)

    def is_flag(self, column: str) -> bool:
        values = self.trial.columns[column].values
        return not ((values != 0) & (values != 1) & (values == values)).any()

    def clock(self, column: str) -> str:
        """The noun for a moment on a variable that only counts time, as in "day 7"; or ""."""
        noun = unit_of(self.trial, column) or self.column(column).removesuffix(" in study")
        return noun * is_clock(self.trial, column)

    def where(self, cells: Iterable[Cell]) -> str:
        """As a colleague would say it. A stretch of the study comes last."""
        phrases = [self._where(cell) for cell in cells]
        return " ".join(sorted(phrases, key=lambda phrase: phrase.startswith("in ")))

    def _where(self, cell: Cell) -> str:
        label = self.column(cell.column)
        if cell.kind == MISSING:
            return f"with {label} missing"
        if cell.kind == "level":
            numbered = cell.label.isdigit()
            return f"in {label} {cell.label}" if numbered else f"for {cell.label} ({label})"
        if cell.kind == "range":
            if not (noun := self.clock(cell.column)):
                return f"with {label} {cell.label}"
            if math.isinf(cell.low):
                return f"before {noun} {cell.high:.4g}"
            end = "on" if math.isinf(cell.high) else f"until {noun} {cell.high:.4g}"
            return f"from {noun} {cell.low:.4g} {end}"
        if not self.is_flag(cell.column):
            return f"with {label} at {cell.label}"
        plain = re.sub(r"^is[ _.]?", "", label.replace("_", " "), flags=re.IGNORECASE).casefold()
        if plain in ("weekend", "weekends"):
            return "at weekends" if cell.low else "on other days"
        if _PLACE.fullmatch(label):
            return label if cell.low else f"when not {label}"
        return f"{'with' if cell.low else 'without'} {label}"

    def group(self, cells: Iterable[Cell]) -> str:
        """A short label, for under its variable's name."""
        cells = list(cells)

        def short(cell: Cell) -> str:
            flag = cell.kind == "value" and self.is_flag(cell.column)
            own = ("yes" if cell.low else "no") if flag else cell.label
            return f"{self.column(cell.column)} {own}" if len(cells) > 1 else own

        return ", ".join(map(short, cells))


def label_of(trial: Trial, term: Term) -> str:
    def label(factor: Factor) -> str:
        column = trial.settings.labels.get(factor.column, factor.column)
        if factor.level is None:
            return column
        return f"{column}{' ' if factor.level.isdigit() else ': '}{factor.level}"

    return " × ".join(map(label, term.factors))


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]
