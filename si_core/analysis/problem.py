"""All that stays the same while `tau`, `lam`, the level or the seed moves."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from si_core import seeds
from si_core.analysis import cache
from si_core.analysis.regression import Regression, regression_for
from si_core.analysis.sharpening import check_sharpenings, with_history
from si_core.arrays import Flags, Floats, Ints
from si_core.design.collinearity import dependence
from si_core.design.layout import columns_of
from si_core.design.learners import learner_key
from si_core.design.losses import Loss
from si_core.design.matrix import TermMatrix
from si_core.design.moments import Moments
from si_core.design.objective import Objective
from si_core.design.presets import Preset
from si_core.design.sample import Variable, complete_cases
from si_core.design.terms import Term
from si_core.design.working import Progress, WorkingFit
from si_core.errors import InputError
from si_core.inference.coupling import rowwise_coupling, shrunk_coupling
from si_core.inference.sandwich import Fit, refit
from si_core.notes import Note, listing
from si_core.selection.level import penalty_levels
from si_core.selection.randomizer import Noise, unit_noise
from si_core.selection.spread import inflation, row_noise
from si_core.settings.analysis import AnalysisSettings
from si_core.trial.model import Trial

MAIN = "(main effect)"
SELECTING_SHARE = 0.7
_RECENT = 8

Value = TypeVar("Value")


@dataclass(frozen=True, eq=False)
class Candidates:
    """The columns of the design: the main effect if there is one, then the terms by key."""

    terms: tuple[Term, ...]  # in the user's order
    names: np.ndarray  # of each column
    place: Ints  # each column's position in `terms`; -1 for the main effect
    scale: Floats  # a coefficient over this is in the term's own units
    shift: Floats  # each column's mean, in its own units, where it is centred
    free: Flags
    keys: seeds.Keys
    variables: Mapping[str, Variable]

    @cached_property
    def named(self) -> dict[str, Term]:
        return {term.name: term for term in self.terms}

    @property
    def fixed(self) -> tuple[str, ...]:
        """The names of the terms fixed in advance."""
        return tuple(self.names[self.free & (self.place >= 0)])

    @classmethod
    def of(cls, rows: Regression) -> "Candidates":
        matrix = rows.matrix
        kept = {term.key for term in matrix.terms}
        terms = tuple(term for term in rows.layout.terms if term.key in kept)
        place_of = {term.key: at for at, term in enumerate(terms)}
        names = [term.name for term in matrix.terms]
        keys = [term.key for term in matrix.terms]
        places = [place_of[key] for key in keys]
        free = [key in rows.layout.always for key in keys]
        if matrix.centred:
            names.insert(0, MAIN)
            keys.insert(0, "")
            places.insert(0, -1)
            free.insert(0, True)
        return cls(
            terms=terms,
            names=np.array(names, dtype=object),
            place=np.array(places, dtype=np.intp),
            scale=matrix.scale,
            shift=matrix.shift,
            free=np.array(free, dtype=bool),
            keys=seeds.name_keys(keys),
            variables=matrix.variables,
        )


@dataclass(frozen=True, eq=False)
class _Design:
    columns: Floats  # X, as columns x rows
    response: Floats
    unit: Ints


@dataclass(frozen=True, eq=False)
class Problem:
    candidates: Candidates
    preset: Preset
    objective: Objective
    main: Moments  # column 0 is the main effect
    controls: tuple[str, ...]  # the columns that the working model uses
    unit_ids: tuple[str, ...]  # of the clusters if there are any, or else of the participants
    n_rows: int
    n_participants: int
    loss: type[Loss]
    fitted: WorkingFit
    columns: tuple[str, ...]  # those that a row must have
    notes: tuple[Note, ...]
    design: _Design | None  # only the row-wise coupling keeps the rows
    means: Floats  # of the outcome, weighted: untreated, then treated
    row_noise: float | None  # only where people may differ
    key: Hashable = None  # in the cache
    selecting_share: float = SELECTING_SHARE  # of units, under data splitting
    _recent: dict[Hashable, Any] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, rows: Regression, key: Hashable = None, people_differ: bool = False) -> "Problem":
        loss, candidates = rows.loss, Candidates.of(rows)
        objective = loss.objective(rows.matrix)
        design, main = None, objective.moments
        if not rows.preset.main_effect:
            main = loss.moments(TermMatrix.raw(loss.sample, [], centred=True))
        if not rows.preset.shrunk_coupling:
            design = _Design(rows.matrix.dense() * loss.scale, loss.response, loss.sample.unit)
        return cls(
            candidates=candidates,
            preset=rows.preset,
            objective=objective,
            main=main,
            controls=tuple(columns_of(rows.layout.controls)),
            unit_ids=loss.sample.unit_ids,
            n_rows=len(loss.sample),
            n_participants=len(loss.sample.ids),
            loss=type(loss),
            fitted=rows.fitted,
            columns=tuple(rows.layout.columns),
            notes=rows.notes,
            design=design,
            means=loss.sample.arm_means(loss.working.weights(loss.sample.treatment))[0],
            row_noise=row_noise(loss.scale, loss.response) if people_differ else None,
            key=key,
        )

    @property
    def members(self) -> Ints:
        return self.objective.moments.members

    @property
    def has_everyone(self) -> bool:
        return len(self.members) == len(self.unit_ids)

    def independent(self, columns: Flags, why: str) -> Flags:
        """Columns that must all be in a model, refused by name if they are collinear.

        Among only some units that is bad luck and not bad input: the redundant ones go.
        """
        basis, collinear = dependence(self.objective.moments.gram[np.ix_(columns, columns)])
        if collinear.any() and self.has_everyone:
            names = listing(self.candidates.names[columns][collinear], 12)
            raise InputError(
                f"{why}, but {names} are collinear: each can be worked out from the others. "
                "Leave one of them out."
            )
        kept = columns.copy()
        kept[columns] = basis
        return kept

    @cached_property
    def overall(self) -> Fit:
        """With the main effect alone. Read off a selected model, it would under-cover."""
        return refit(self.main, np.array([0]), self.preset.small_sample)

    @cached_property
    def free(self) -> Flags:
        """The columns that are never penalized."""
        return self.independent(self.candidates.free, "Terms fixed in advance always stay in")

    @cached_property
    def inflation(self) -> Floats:
        """`D`: what each column's penalty and added noise are multiplied by."""
        if self.row_noise is None:
            return np.ones(len(self.free))
        return inflation(self.objective.moments, self.row_noise, self.free)

    @cached_property
    def levels(self) -> Floats:
        """Each column's penalty at `lam` = 1."""
        moments = self.objective.moments
        return penalty_levels(moments.gram, moments.sigma, self.free) * self.inflation

    def reuse(self, key: Hashable, make: Callable[[], Value]) -> Value:
        """Keep a few small things that the next redraw is likely to want again."""
        value = self._recent.pop(key, None)
        if value is None:
            value = make()
        self._recent[key] = value
        for old in list(self._recent)[:-_RECENT]:
            self._recent.pop(old, None)
        return value

    def noise(self, randomizer: str) -> Noise:
        """The noise at `tau` = 1."""

        def make() -> Noise:
            moments = self.objective.moments
            plain = unit_noise(randomizer, moments.gram, moments.sigma)
            return plain if self.row_noise is None else plain.inflated(self.inflation)

        return self.reuse(randomizer, make)

    def refit(self, active: Ints) -> Fit:
        return refit(self.objective.moments_at(active), active, self.preset.small_sample)

    def coupling(self, fit: Fit, whitener: Floats) -> Floats:
        if self.design is None:
            return shrunk_coupling(fit, whitener)
        chosen = self.design.columns[fit.active]
        errors = self.design.response - fit.estimate @ chosen
        if not self.has_everyone:
            errors[~np.isin(self.design.unit, self.members)] = 0
        return rowwise_coupling(fit, (chosen * errors**2) @ self.design.columns.T)

    def on_rows(self, trial: Trial) -> tuple[Loss, TermMatrix]:
        """Back to the rows, which are not kept, with the very working model that was used."""
        sample = complete_cases(trial, self.columns)[0].take(self.fitted.analysed)
        candidates = self.candidates
        matrix = TermMatrix(
            sample=sample,
            terms=[candidates.terms[place] for place in candidates.place if place >= 0],
            centred=self.preset.main_effect,
            variables=candidates.variables,
            shift=candidates.shift,
            scale=candidates.scale,
        )
        return self.loss(sample, self.fitted.working), matrix

    def among(self, members: Ints) -> "Problem":
        """The problem for some units. The working model and `sigma` stay as they are."""
        return replace(self, objective=self.objective.among(members), key=None)


def rows_for(
    trial: Trial, settings: AnalysisSettings, progress: Progress | None = None, cached: bool = True
) -> Regression:
    """The regression, with each participant's history in its working model if that is asked for."""
    check_sharpenings(trial, settings)
    rows = regression_for(trial, settings, progress, cached)
    return with_history(rows) if settings.history else rows


def build_problem(trial: Trial, settings: AnalysisSettings) -> Problem:
    """A problem that bypasses the cache, for data that will not be seen again."""
    return Problem.of(rows_for(trial, settings, cached=False), None, settings.people_differ)


def check_trial(trial: object) -> None:
    if not isinstance(trial, Trial):
        raise InputError(f"Expected a trial from read_trial, not a {type(trial).__name__}.")


def problem_key(trial: Trial, settings: AnalysisSettings) -> Hashable:
    check_trial(trial)
    return (
        trial.fingerprint,
        trial.groups,
        trial.settings.groups is None,
        settings.moderators,
        settings.controls,
        settings.always,
        settings.preset,
        settings.loss,
        learner_key(settings.learner),
        settings.fold_seed,
        settings.history,
        settings.people_differ,
    )


def problem_for(
    trial: Trial, settings: AnalysisSettings, progress: Progress | None = None
) -> Problem:
    key = problem_key(trial, settings)
    return cache.remember(
        key, lambda: Problem.of(rows_for(trial, settings, progress), key, settings.people_differ)
    )
