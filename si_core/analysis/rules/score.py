"""What every rule comes down to: a weighted sum of terms, and a cutoff that it must pass."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from si_core.arrays import Flags, Floats
from si_core.design.layout import columns_of
from si_core.design.sample import Sample
from si_core.design.terms import Factor, Term
from si_core.errors import InputError
from si_core.settings.trial import Reading
from si_core.trial.cells.table import Table
from si_core.trial.files.frames import from_frame
from si_core.trial.model import Trial
from si_core.trial.wording import find_column, name_rows, quoted

ABOVE, BELOW = "above", "below"


@dataclass(frozen=True, eq=False, kw_only=True)
class Score:
    """Send where `intercept + sum(weight * term)` is `send_if` the `cutoff`."""

    trial: Trial  # it says what the columns are
    intercept: float
    weights: Mapping[Term, float]  # in the terms' own units
    origins: Mapping[str, float]  # what each number is measured from
    send_if: str  # ABOVE or BELOW
    cutoff: float

    @property
    def columns(self) -> list[str]:
        return columns_of(self.weights)

    def apply(self, frame: pd.DataFrame) -> pd.Series:
        if not isinstance(frame, pd.DataFrame):
            raise InputError(f"A rule applies to a DataFrame, not a {type(frame).__name__}.")
        if len(frame) and self.weights:
            table = from_frame(frame, Reading())
            sends = self._sends(len(frame), partial(self._factor_in_table, table))
        else:
            sends = self.passes(np.full(len(frame), self.intercept))
        return pd.Series(sends, frame.index, name="send")

    def on_sample(self, sample: Sample) -> Flags:
        """Whether it sends on each of the trial's analysed rows."""

        def values_of(factor: Factor) -> Floats:
            values = self.trial.columns[factor.column].values[sample.source]
            if factor.level is None:
                return values - self.origins[factor.column]
            return (values == factor.code).astype(float)

        return self._sends(len(sample), values_of)

    def passes(self, score: Floats) -> Flags:
        if self.send_if == ABOVE:
            return score > self.cutoff
        return score < self.cutoff

    def _sends(self, rows: int, values_of: Callable[[Factor], Floats]) -> Flags:
        score = np.full(rows, self.intercept)
        for term, weight in self.weights.items():
            score += weight * np.prod([values_of(factor) for factor in term.factors], axis=0)
        return self.passes(score)

    def _factor_in_table(self, table: Table, factor: Factor) -> Floats:
        name = factor.column
        cells = table.columns[find_column(name, table.columns, "for the rule")]
        levels = self.trial.columns[name].levels
        if levels:
            known = cells.holds(levels)
            wanted = f"one of {quoted(levels, 12)}"
        else:
            known = np.isfinite(cells.values) & (cells.kind == "number")
            wanted = "a number"
        known &= ~cells.holds(self.trial.settings.preparation.missing.get(name, ()))
        if not known.all():
            raise InputError(
                f"The rule needs {name} to be {wanted}, and it is missing or something else in "
                f"{name_rows(table.rows[~known])}: correct or leave out those rows."
            )
        if factor.level is None:
            return cells.values - self.origins[name]
        return cells.holds([factor.level]).astype(float)
