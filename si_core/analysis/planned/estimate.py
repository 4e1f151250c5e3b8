"""The effect, and moderators that the protocol named: no pick, no noise and no seed."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

import pandas as pd

from si_core.analysis.answers.questions import ANSWERERS, Answering, ask
from si_core.analysis.cache import seal
from si_core.analysis.effect import (
    LOG_RATIO_OF_RATIOS,
    Effect,
    effects_of,
    scale_notes,
    status_notes,
)
from si_core.analysis.planned.arms_and_lags import (
    LATER_POINTS,
    effect_at_each_lag,
    effect_of_each_arm,
)
from si_core.analysis.planned.model import INTERCEPT, PlannedColumns, PlannedModel, to_own_units
from si_core.analysis.planned.tipping import tipping_points
from si_core.analysis.problem import check_trial
from si_core.design.terms import parse_terms
from si_core.errors import ConvergenceError, InputError
from si_core.inference.joint import JointTest
from si_core.notes import SYNTHETIC, Note, listing
from si_core.settings.analysis import as_names
from si_core.settings.planned import PlannedSettings
from si_core.trial.model import Trial

_USUAL = PlannedSettings()
NOT_CAUSAL = Note(
    "The controls' coefficients are not causal effects. The controls were not randomized, and "
    "serve only to remove noise from the outcome."
)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Planned(Answering):
    """A planned analysis. All of it but `table` is read-only."""

    rows: tuple[tuple[str, Effect], ...]  # the intercept, then each term
    _model: PlannedModel

    _answerers: ClassVar[Mapping[str, Callable[..., Any]]] = {
        **ANSWERERS,
        "arms": effect_of_each_arm,
        "later": effect_at_each_lag,
        "missing_outcomes": tipping_points,
    }

    @property
    def model(self) -> PlannedModel:
        return self._model

    @property
    def settings(self) -> PlannedSettings:
        return self.model.settings

    @property
    def overall(self) -> Effect:
        return self.model.overall

    @property
    def means(self) -> tuple[float, float]:
        """Of the outcome: untreated, then treated."""
        return self.model.columns.means

    @property
    def terms(self) -> list[str]:
        return [name for name, _ in self.rows[1:]]

    @property
    def n_rows(self) -> int:
        return len(self.model.columns.sample)

    @property
    def n_participants(self) -> int:
        return len(self.model.columns.sample.ids)

    @property
    def n_clusters(self) -> int | None:
        """Those analysed; None if the trial has no clusters."""
        return None if self.trial.cluster is None else self.model.columns.sample.n_units

    @cached_property
    def table(self) -> pd.DataFrame:
        """Your own copy. The intercept is the effect where every term is 0."""
        return self._tabulate()

    @property
    def control_rows(self) -> list[tuple[str, Effect]]:
        """Each name in `control_table`, with its coefficient."""
        return self.model.control_rows()

    @property
    def control_table(self) -> pd.DataFrame:
        """The coefficients of the controls, with the columns of `table`. They are not causal.

        The moderators are among them, being controls too. For a ratio they are of the log of the
        untreated mean.
        """
        table = table_of_terms(self.control_rows)
        table.attrs["notes"] = (NOT_CAUSAL,)
        return table

    @property
    def covariance(self) -> pd.DataFrame:
        """Of the table's estimates."""
        names = [name for name, _ in self.rows]
        return pd.DataFrame(self.model.fit.covariance(self.model.contrasts), names, names)

    @property
    def notes(self) -> tuple[Note, ...]:
        """What was done to the trial, and all that bears on this result."""
        rows = (("The overall effect", self.overall), *self.rows)
        flagged = status_notes([(name, effect.status) for name, effect in rows], trial=self.trial)
        return (*self.trial.notes, *self._general_notes, *flagged)

    def test(self, terms: str | Sequence[str] | None = None) -> JointTest:
        """That some terms, such as a category's levels, are all 0; by default, every moderator."""
        row_of = {term.key: at for at, term in enumerate(self.model.candidates, 1)}
        if terms is None:
            asked = self.model.candidates
        else:
            asked = parse_terms(self.trial, as_names("terms", terms))
        absent = [term.name for term in asked if term.key not in row_of]
        if absent:
            raise InputError(
                f"Only the model's terms can be tested, and {listing(absent)} is not one."
            )
        if not asked:
            raise InputError(
                "There is no moderator to test: the overall effect has its own p-value."
            )
        return self.model.fit.test(self.model.contrasts[[row_of[term.key] for term in asked]])

    def arms(self) -> pd.DataFrame:
        """The overall effect of every arm against the comparator, with these same controls."""
        return ask(self, "arms").table()

    def later(self, *, points: int = LATER_POINTS) -> pd.DataFrame:
        """The overall effect on the outcome at each lag from 0 to `points` decision points."""
        return ask(self, "later", points=points).table()

    def missing_outcomes(self) -> pd.DataFrame:
        """For each arm, the `shift` in its missing outcomes at which `overall` becomes unclear.

        It has no rows where no outcome is missing, or where the direction is unclear already, as
        its `attrs["notes"]` then says.
        """
        return ask(self, "missing_outcomes").table()

    def to_html(self) -> str:
        """The report: one HTML page that needs no network."""
        from si_core.report.document import html_of

        return html_of(self)

    def __repr__(self) -> str:
        lines = []
        if self.trial.settings.synthetic:
            lines.append(str(SYNTHETIC))
        lines += [f"Overall effect {self.overall}", self._tabulate().to_string()]
        return "\n".join(lines)

    def _tabulate(self) -> pd.DataFrame:
        return table_of_terms(self.rows)

    @property
    def _general_notes(self) -> tuple[Note, ...]:
        scale = scale_notes(self.trial, self.settings.ratio, "the ratio scale")
        return (*self.model.notes, *scale)


def table_of_terms(rows: Sequence[tuple[str, Effect]]) -> pd.DataFrame:
    return pd.DataFrame([{"term": name, **effect.as_row()} for name, effect in rows])


def estimate(
    trial: Trial,
    moderators: str | Sequence[str] = _USUAL.moderators,
    *,
    controls: Sequence[str] = _USUAL.controls,
    level: float = _USUAL.level,
    scale: str = _USUAL.scale,
) -> Planned:
    """Estimate the overall effect, and how moderators that were named in advance change it.

    Args:
        moderators: columns, levels and products. `a*b` is `a`, `b` and `a:b`. None is centred.
        controls: what else predicts the outcome. The moderators are always controls too.
        level: of every interval.
        scale: "difference", or "ratio" for a yes/no or count outcome, which gives log ratios.

    Raises:
        InputError: naming what cannot be estimated, and why.
    """
    check_trial(trial)
    settings = PlannedSettings(moderators=moderators, controls=controls, level=level, scale=scale)  # type: ignore[arg-type]
    columns = PlannedColumns.of(trial, settings)
    matrix = columns.moderators
    names = [INTERCEPT, *(term.name for term in matrix.terms)]
    contrasts = to_own_units(matrix.shift, matrix.scale)
    try:
        fit = columns.fit(matrix.dense(), names)
        intercept, *slopes = effects_of(fit.intervals(contrasts, settings.level), settings.ratio)
        overall = columns.overall_effect(settings.level) if slopes else intercept
    except ConvergenceError as error:
        raise InputError(
            f"The ratio did not converge: the coefficient of {error} grows without end, as it does "
            "where a level has no events in an arm. Pool its levels, leave it out, or use a "
            "difference."
        ) from None
    if settings.ratio:
        slopes = [replace(slope, scale=LOG_RATIO_OF_RATIOS) for slope in slopes]
    seal(fit)
    return Planned(
        trial=trial,
        rows=tuple(zip(names, [intercept, *slopes], strict=True)),
        _model=PlannedModel(trial, settings, columns, fit, contrasts, overall),
    )
