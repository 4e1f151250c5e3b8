"""A planned analysis's columns, and the refusal of those that cannot be estimated."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from si_core.arrays import Floats
from si_core.design.bases import Basis
from si_core.design.collinearity import dependence
from si_core.design.layout import check_size, columns_of, lay_out
from si_core.design.losses.relative_risk import check_counts, check_events
from si_core.design.matrix import TermMatrix, standardize
from si_core.design.sample import Sample, complete_cases, gap_notes
from si_core.design.terms import Term, parse_terms
from si_core.design.thin import thin_notes
from si_core.design.working import Working
from si_core.errors import InputError
from si_core.inference.intervals import Intervals
from si_core.inference.planned import Difference, Ratio, Weighted
from si_core.notes import Note, listing
from si_core.settings.analysis import AnalysisSettings
from si_core.settings.planned import PlannedSettings
from si_core.trial.model import Trial

INTERCEPT = "(intercept)"


@dataclass(frozen=True, eq=False)
class Columns:
    """`f` and `g`, standardized for the arithmetic alone."""

    rows: Weighted
    moderators: TermMatrix
    controls: TermMatrix
    ratio: bool
    notes: tuple[Note, ...]

    @classmethod
    def of(cls, trial: Trial, settings: PlannedSettings) -> "Columns":
        if trial.probability is None:
            raise InputError(
                "A planned analysis needs the true probability of treatment, and this trial's is "
                "estimated: give the one from the design, or analyse with the doubly robust loss."
            )
        for name in columns_of(parse_terms(trial, [*settings.listed, *settings.controls])):
            if name in trial.set_aside:
                raise InputError(
                    f"{name} cannot be in a planned analysis: {trial.set_aside[name]}."
                )
        layout = lay_out(
            trial, AnalysisSettings(moderators=settings.moderators, controls=settings.controls)
        )
        every = layout.terms + layout.controls
        check_size(4 * trial.n_rows * (len(every) + 2), trial.n_rows, "rows", every)
        sample, gaps = complete_cases(trial, layout.columns)
        if settings.ratio:
            check_counts(trial)
            check_events(sample)
        assert sample.probability is not None
        reference = np.full(len(sample), sample.probability.mean())
        working = Working(sample.probability, reference, reference, sample.row_weight)
        weights = working.weights(sample.treatment)
        centred = sample.treatment - reference
        rows = Weighted(sample.participant, sample.outcome, sample.treatment, centred, weights)
        moderators = _independent(sample, layout.terms, "moderator")
        controls = _independent(sample, layout.controls, "control")
        notes = *gap_notes(trial, sample, gaps), *thin_notes(sample, sample.probability)
        return cls(rows, moderators, controls, settings.ratio, (*layout.notes, *notes))

    @property
    def names(self) -> list[str]:
        """Of the variables behind the controls and the moderators."""
        return columns_of([*self.controls.terms, *self.moderators.terms])

    def fit(self, f: Floats, names: Sequence[str]) -> Difference:
        """With the controls, the moderators and `f` itself in `g`, each column once."""
        g = np.vstack([self.controls.dense(), self.moderators.dense()[1:], f])
        terms = (*self.controls.terms, *self.moderators.terms)
        every = [INTERCEPT, *(term.name for term in terms), *names]
        kept = _first_independent(g @ g.T)
        g, labels = g[kept], np.array([*names, *np.array(every)[kept]])
        people = len(self.moderators.sample.ids)
        if len(labels) >= people:
            raise InputError(
                f"This model has {len(labels)} columns ({len(f)} for the effect, {len(g)} for the "
                f"controls), and {people} participants support at most {people - 1}: use fewer "
                "moderators, controls or groups."
            )
        linear = Difference.of(self.rows, f, g)
        if (tangled := dependence(linear.moments.gram)[1]).any():
            culprits = [name for name in dict.fromkeys(labels[tangled]) if name != INTERCEPT]
            raise InputError(
                f"The effect is collinear with {listing(culprits)}, as it is where all of a "
                "level's rows are in one arm: pool that level, or leave the term out."
            )
        return Ratio.solve(linear, self.rows, f, g, labels) if self.ratio else linear


def _independent(sample: Sample, terms: Sequence[Term], role: str) -> TermMatrix:
    matrix, useless = standardize(sample, terms, from_zero=True)
    for term, why in useless.items():
        raise InputError(
            f"The {role} {term.name} is collinear with the others, since {why}: leave it out."
        )
    if (tangled := dependence(sum(block @ block.T for _, block in matrix.blocks()))[1][1:]).any():  # type: ignore[arg-type]
        raise InputError(
            f"The {role}s {listing(np.array([term.name for term in terms])[tangled], 12)} are "
            "collinear: each can be worked out from the others. Leave one of them out."
        )
    return matrix


def _first_independent(gram: Floats) -> list[int]:
    """The columns that those before them do not span."""
    rest, kept = gram.copy(), []
    for at in range(len(gram)):
        if rest[at, at] > 1e-9 * gram[at, at]:
            kept.append(at)
            rest -= np.outer(rest[at], rest[at]) / rest[at, at]
    return kept


@dataclass(frozen=True, eq=False)
class AsPlanned:
    """Answers questions about the effect with ordinary intervals, since nothing was picked."""

    columns: Columns
    fit: Difference
    level: float
    key: Hashable

    @property
    def ratio(self) -> bool:
        return self.columns.ratio

    @property
    def variables(self) -> list[str]:
        return columns_of(self.columns.moderators.terms)

    def weighted(self) -> tuple[Sample, Floats]:
        return self.columns.moderators.sample, self.columns.rows.weights

    def terms(self) -> TermMatrix:
        return self.columns.moderators

    def regress(self, basis: Basis) -> Difference:
        names = [f"column {at + 1} of the groups or the curve" for at in range(basis.width)]
        return self.columns.fit(basis.block(slice(None)), names)

    def infer(self, regression: Difference | None, contrasts: Floats) -> Intervals:
        return (regression or self.fit).intervals(contrasts, self.level)

    def exploratory(self, variables: Iterable[str]) -> bool:
        return False

    def uncontrolled(self, variables: Iterable[str]) -> list[str]:
        return []
