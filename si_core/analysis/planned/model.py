"""A planned analysis's columns, and the refusal of those that cannot be estimated."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from si_core.analysis.effect import Effect, effects_of
from si_core.arrays import Floats
from si_core.design.bases import Basis
from si_core.design.collinearity import dependence
from si_core.design.layout import Layout, check_size, check_width, columns_of, lay_out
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
from si_core.trial.audit.screen import DUPLICATE
from si_core.trial.model import Trial

INTERCEPT = "(intercept)"


@dataclass(frozen=True, eq=False)
class PlannedColumns:
    """The effect's columns `f` and the controls `g`, standardized for the arithmetic alone."""

    rows: Weighted
    moderators: TermMatrix
    controls: TermMatrix
    ratio: bool
    notes: tuple[Note, ...]

    @classmethod
    def of(cls, trial: Trial, settings: PlannedSettings) -> "PlannedColumns":
        if trial.probability is None:
            raise InputError(
                "A planned analysis needs the true probability of treatment, and this trial's is "
                "estimated: give the one from the design, or analyse with the doubly robust loss."
            )
        layout = _layout(trial, settings)
        every_term = layout.terms + layout.controls
        check_size(4 * trial.n_rows * (len(every_term) + 2), trial.n_rows, "rows", every_term)
        sample, gaps = complete_cases(trial, layout.columns)
        if settings.ratio:
            check_counts(trial)
            check_events(sample)
        assert sample.probability is not None
        reference = np.full(len(sample), sample.probability.mean())
        working = Working(sample.probability, reference, reference, sample.row_weight)
        weights = working.weights(sample.treatment)
        centred = sample.treatment - reference
        return cls(
            rows=Weighted(sample.unit, sample.outcome, sample.treatment, centred, weights),
            moderators=_independent(sample, layout.terms, "moderator"),
            controls=_independent(sample, layout.controls, "control"),
            ratio=settings.ratio,
            notes=(
                *layout.notes,
                *gap_notes(trial, sample, gaps),
                *thin_notes(sample, sample.probability),
            ),
        )

    @property
    def names(self) -> list[str]:
        """Of the variables behind the controls and the moderators."""
        return columns_of([*self.controls.terms, *self.moderators.terms])

    @property
    def sample(self) -> Sample:
        return self.moderators.sample

    @property
    def means(self) -> tuple[float, float]:
        """Of the outcome: untreated, then treated."""
        untreated, treated = self.sample.arm_means(self.rows.weights)[0].tolist()
        return untreated, treated

    def working_columns(self, effect_columns: Floats) -> tuple[Floats, list[int]]:
        """`g`: 1, the controls, the moderators and the effect's own columns, each once.

        With it come the places that its columns have in that list.
        """
        every = np.vstack([self.controls.dense(), self.moderators.dense()[1:], effect_columns])
        kept = _first_independent(every @ every.T)
        return every[kept], kept

    def fit(self, effect_columns: Floats, names: Sequence[str]) -> Difference:
        controls, kept = self.working_columns(effect_columns)
        terms = (*self.controls.terms, *self.moderators.terms)
        control_names = np.array([INTERCEPT, *(term.name for term in terms), *names])
        labels = np.array([*names, *control_names[kept]])
        units = self.sample.n_units
        if len(labels) >= units:
            raise InputError(
                f"This model has {len(labels)} columns ({len(effect_columns)} for the effect, "
                f"{len(controls)} for the controls), and {units} {self.sample.unit_noun}s support "
                f"at most {units - 1}: use fewer moderators, controls or groups."
            )
        check_width(self.sample, len(labels))
        linear = Difference.of(self.rows, effect_columns, controls)
        _, collinear = dependence(linear.moments.gram)
        if collinear.any():
            culprits = [name for name in dict.fromkeys(labels[collinear]) if name != INTERCEPT]
            raise InputError(
                f"The effect is collinear with {listing(culprits)}, as it is where all of a "
                "level's rows are in one arm: pool that level, or leave the term out."
            )
        if self.ratio:
            return Ratio.solve(linear, self.rows, effect_columns, controls, labels.tolist())
        return linear

    def overall_effect(self, level: float) -> Effect:
        fit = self.fit(np.ones((1, len(self.sample))), [INTERCEPT])
        return effects_of(fit.intervals(np.ones((1, 1)), level), self.ratio)[0]


def to_own_units(shift: Floats, scale: Floats) -> Floats:
    """The contrasts that undo a standardization, for columns that are led by a 1."""
    contrasts = np.diag(1 / scale)
    contrasts[0, 1:] = -shift[1:] / scale[1:]
    return contrasts


def _layout(trial: Trial, settings: PlannedSettings) -> Layout:
    """A protocol may name a column that duplicates another: only two in one model are collinear."""
    set_aside = dict(trial.set_aside)
    for name in columns_of(parse_terms(trial, [*settings.listed, *settings.controls])):
        if name not in set_aside:
            continue
        reason = set_aside.pop(name)
        if not reason.startswith(DUPLICATE):
            raise InputError(f"{name} cannot be in a planned analysis: {reason}.")
    named = AnalysisSettings(moderators=settings.moderators, controls=settings.controls)
    return lay_out(replace(trial, set_aside=set_aside), named)


def _independent(sample: Sample, terms: Sequence[Term], role: str) -> TermMatrix:
    matrix, useless = standardize(sample, terms, from_zero=True)
    if useless:
        term, why = next(iter(useless.items()))
        raise InputError(
            f"The {role} {term.name} is collinear with the others, since {why}: leave it out."
        )
    gram = np.sum([block @ block.T for _, block in matrix.blocks()], axis=0)
    _, collinear = dependence(gram)
    culprits = [term.name for term, tied in zip(terms, collinear[1:], strict=True) if tied]
    if culprits:
        raise InputError(
            f"The {role}s {listing(culprits, 12)} are collinear: each can be worked out from the "
            "others. Leave one of them out."
        )
    return matrix


def _first_independent(gram: Floats) -> list[int]:
    """The columns that those before them do not span."""
    rest = gram.copy()
    kept = []
    for at in range(len(gram)):
        if rest[at, at] > 1e-9 * gram[at, at]:
            kept.append(at)
            rest -= np.outer(rest[at], rest[at]) / rest[at, at]
    return kept


@dataclass(frozen=True, eq=False)
class PlannedModel:
    """Answers questions about the effect with ordinary intervals, since nothing was picked."""

    trial: Trial
    settings: PlannedSettings
    columns: PlannedColumns
    fit: Difference
    contrasts: Floats  # from the fit's coefficients to the table's
    overall: Effect

    @property
    def level(self) -> float:
        return self.settings.level

    @property
    def ratio(self) -> bool:
        return self.columns.ratio

    @property
    def notes(self) -> Sequence[Note]:
        return self.columns.notes

    @property
    def key(self) -> Hashable:
        controls = tuple(self.columns.controls.terms)
        return self.trial.fingerprint, tuple(self.candidates), controls, self.settings.scale

    @property
    def candidates(self) -> Sequence[Term]:
        return self.columns.moderators.terms

    @property
    def variables(self) -> list[str]:
        return columns_of(self.candidates)

    def control_rows(self) -> list[tuple[str, Effect]]:
        """The coefficients of `g` in their own units, led by its intercept."""
        controls, moderators = self.columns.controls, self.columns.moderators
        _, kept = self.columns.working_columns(np.empty((0, len(self.columns.sample))))
        names = [INTERCEPT, *(term.name for term in (*controls.terms, *moderators.terms))]
        shift = np.append(controls.shift, moderators.shift[1:])[kept]
        scale = np.append(controls.scale, moderators.scale[1:])[kept]
        after_the_effect = ((0, 0), (len(moderators.scale), 0))
        contrasts = np.pad(to_own_units(shift, scale), after_the_effect)
        effects = effects_of(self.fit.intervals(contrasts, self.level), self.ratio)
        return [(names[place], effect) for place, effect in zip(kept, effects, strict=True)]

    def weighted(self) -> tuple[Sample, Floats]:
        return self.columns.sample, self.columns.rows.weights

    def terms(self) -> TermMatrix:
        return self.columns.moderators

    def regress(self, basis: Basis) -> Difference:
        check_width(self.columns.sample, basis.width)
        names = [f"column {at + 1} of the groups or the curve" for at in range(basis.width)]
        return self.columns.fit(basis.block(slice(None)), names)

    def infer(self, regression: Difference | None, contrasts: Floats) -> Intervals:
        fit = self.fit if regression is None else regression
        return fit.intervals(contrasts, self.level)

    def exploratory(self, variables: Iterable[str]) -> bool:
        return False

    def uncontrolled(self, variables: Iterable[str]) -> list[str]:
        return []
