"""A rule for when to send, from the noised refit, and the effect on each side of it."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from si_core.analysis.answers.after_pick import AfterPick
from si_core.analysis.answers.cells import Cell
from si_core.analysis.answers.grouping import group, intervals_of
from si_core.analysis.answers.model import Subgroup, Subgroups
from si_core.analysis.effect import LOG_RATIO_OF_RATIOS, Effect, effects_of, status_notes
from si_core.arrays import Floats
from si_core.design.terms import Factor, Term
from si_core.errors import InputError
from si_core.inference.intervals import EXPLORATORY, OK
from si_core.notes import SYNTHETIC, Caution, Note
from si_core.settings.analysis import as_number, one_of
from si_core.settings.trial import Reading
from si_core.trial.cells.table import Table
from si_core.trial.files.frames import from_frame
from si_core.trial.wording import find_column, name_rows, quoted

AIMS = ("higher", "lower")
FORMAT, VERSION = "mrt-explorer-rule", 1
IMMEDIATE = Note(
    "These are immediate effects under the trial's own schedule. Whether people would tire of "
    "messages, or respond more, under another schedule was not measured."
)
NOISED = Note(
    "The score's weights are not findings: they carry the pick's added randomness, and where a "
    "term's direction is unclear its weight may point against its estimate."
)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Rule:
    """Send where `intercept + sum(weight * term)` passes the threshold, towards the aim."""

    threshold: float
    aim: str
    intercept: float
    weights: Mapping[Term, float]  # in the terms' own units
    origins: Mapping[str, float]  # what each number is measured from
    levels: Mapping[str, tuple[str, ...]]  # of each category
    sides: Subgroups  # sent, then not sent; one is absent if the rule always or never sends
    difference: Effect | None
    share_sent: float  # of the trial's decision points

    @property
    def sent(self) -> Effect | None:
        return self._side("sent")

    @property
    def not_sent(self) -> Effect | None:
        return self._side("not sent")

    @property
    def share_saved(self) -> float:
        return 1 - self.share_sent

    @property
    def notes(self) -> tuple[Note, ...]:
        return self.sides.notes

    @property
    def effects(self) -> pd.DataFrame:
        """The effect where it sends and where it does not, as a table with counts."""
        return self.sides.table()

    @property
    def table(self) -> pd.DataFrame:
        """The score: each term's `weight`, and its `formula` in the data's own columns."""

        def formula(factor: Factor) -> str:
            if factor.level is not None:
                return f"[{factor.column} = {factor.level}]"
            origin = self.origins[factor.column]
            shift = f"{'-' if origin > 0 else '+'} {abs(origin):.12g}"
            return f"({factor.column} {shift})" if origin else factor.column

        rows = [
            (term.name, weight, " * ".join(map(formula, term.factors)))
            for term, weight in self.weights.items()
        ]
        rows.insert(0, ("(intercept)", self.intercept, "1"))
        table = pd.DataFrame(rows, columns=["term", "weight", "formula"])
        return table.assign(scale=self.sides.effects[0].scale)

    def apply(self, frame: pd.DataFrame) -> pd.Series:
        """True where a row of new, prepared data should be sent to."""
        if not isinstance(frame, pd.DataFrame):
            raise InputError(f"A rule applies to a DataFrame, not a {type(frame).__name__}.")
        score = np.full(len(frame), self.intercept)
        if len(frame) and self.weights:
            table = from_frame(frame, Reading())
            for term, weight in self.weights.items():
                score += weight * np.prod([self._values(table, f) for f in term.factors], axis=0)
        return pd.Series(passes(score, self.threshold, self.aim), frame.index, name="send")

    def to_json(self) -> str:
        """The rule for a study's software. It holds no rows."""

        def described(factor: Factor) -> dict[str, Any]:
            if factor.level is None:
                return {"column": factor.column, "minus": self.origins[factor.column]}
            own = factor.level if factor.column in self.levels else factor.code
            return {"column": factor.column, "equals": own}

        higher = self.aim == AIMS[0]
        content = {
            "format": FORMAT,
            "version": VERSION,
            "how": "score = intercept + the sum over terms of weight times the product of its "
            "factors. A factor is its column less 'minus', or is 1 if its column 'equals' that "
            "value and 0 if not. Send if the score is 'send_if' the 'cutoff'.",
            "scale": self.sides.effects[0].scale,
            "send_if": "above" if higher else "below",
            "cutoff": self.threshold if higher else 0 - self.threshold,
            "intercept": self.intercept,
            "terms": [
                {"weight": weight, "factors": list(map(described, term.factors))}
                for term, weight in self.weights.items()
            ],
            "notes": self.notes,
        }
        return json.dumps(content, indent=2, ensure_ascii=False) + "\n"

    def __repr__(self) -> str:
        return f"Sends at {self.share_sent:.0%} of decision points\n{self.effects.to_string()}"

    def _side(self, label: str) -> Effect | None:
        pairs = zip(self.sides.groups, self.sides.effects, strict=True)
        return next((own for side, own in pairs if side.label == label), None)

    def _values(self, table: Table, factor: Factor) -> Floats:
        name = factor.column
        cells = table.columns[find_column(name, table.columns, "for the rule")]
        levels = self.levels.get(name)
        known = (
            cells.holds(levels) if levels else np.isfinite(cells.values) & (cells.kind == "number")
        )
        if not known.all():
            wanted = f"one of {quoted(levels, 12)}" if levels else "a number"
            raise InputError(
                f"The rule needs {name} to be {wanted}, and it is not in "
                f"{name_rows(table.rows[~known])}: correct or leave out those rows."
            )
        if factor.level is None:
            return cells.values - self.origins[name]
        return 1.0 * cells.holds([factor.level])


def passes(score: Floats, threshold: float, aim: str) -> Any:
    return (score if aim == AIMS[0] else -score) > threshold


def rule_for(model: AfterPick, overall: Effect, threshold: float, aim: str) -> Rule:
    """The score `f' G_EE^-1 (s + omega)_E` depends on the data only through `s + omega`.

    So do its two groups, whose intervals must therefore allow for all of that, as a lock's do.
    """
    threshold, aim = as_number("threshold", threshold, -1e100, 1e100), one_of("aim", aim, AIMS)
    fit, matrix = model.pick.fit, model.terms()
    noised = fit.estimate + fit.inverse @ model.pick.omega[fit.active]
    score = np.concatenate([noised @ block for _, block in matrix.blocks()])
    held_back = ~passes(score, threshold, aim)
    cells = [(Cell("rule", label, "level"),) for label in ("sent", "not sent")]
    difference = None
    if held_back.any() and not held_back.all():
        grouped = group(model, held_back.astype(np.intp), cells)
        found = intervals_of(
            lambda own: model.infer(grouped.regression, own, any_choice=True),
            np.array([[1, 0], [0, 1], [1, -1]]) @ grouped.contrasts,
            [*grouped.statuses, max(grouped.statuses)],
        )
        sides, (*effects, difference) = grouped.groups, effects_of(found, model.ratio)
        if model.ratio:
            difference = replace(difference, scale=LOG_RATIO_OF_RATIOS)
    else:
        sample, means = matrix.sample, tuple(model.problem.means.tolist())
        sides = (Subgroup(cells[int(held_back[0])], len(sample), len(sample.ids), means),)
        effects = [overall]

    def marked(effect: Effect) -> Effect:
        spoiled = model.spoiled and effect.status == OK
        return replace(effect, status=EXPLORATORY) if spoiled else effect

    effects = list(map(marked, effects))
    statuses = ((f"Where {s.label}", own.status) for s, own in zip(sides, effects, strict=True))
    notes = [SYNTHETIC] * model.trial.settings.synthetic
    notes += [note for note in model.problem.notes if isinstance(note, Caution)]
    notes += [*status_notes(statuses), *[NOISED] * bool(len(matrix.terms)), IMMEDIATE]
    weights, columns = noised / matrix.scale, model.trial.columns
    return Rule(
        threshold=threshold,
        aim=aim,
        intercept=float(weights[0] - weights[1:] @ matrix.shift[1:]),
        weights=dict(zip(matrix.terms, weights[1:].tolist(), strict=True)),
        origins={name: own.origin for name, own in matrix.variables.items()},
        levels={name: own for name in model.variables if (own := columns[name].levels)},
        sides=Subgroups(sides, tuple(effects), model.ratio, tuple(notes)),
        difference=difference and marked(difference),
        share_sent=float(np.average(~held_back, weights=matrix.sample.row_weight)),
    )
