"""The effect, and moderators that the protocol named: no pick, no noise and no seed."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

import pandas as pd

from si_core.analysis.answers.questions import ANSWERERS, ask
from si_core.analysis.base_result import BaseResult, brief_of
from si_core.analysis.cache import seal
from si_core.analysis.effect import (
    LOG_RATIO_OF_RATIOS,
    Effect,
    effects_of,
    status_notes,
)
from si_core.analysis.planned.arms_and_lags import (
    LATER_POINTS,
    effect_at_each_lag,
    effect_of_each_arm,
)
from si_core.analysis.planned.model import INTERCEPT, PlannedColumns, PlannedModel, to_own_units
from si_core.analysis.planned.notes import notes_on
from si_core.analysis.planned.tipping import tipping_points
from si_core.analysis.problem import check_trial
from si_core.brief import BriefView
from si_core.design.terms import parse_terms
from si_core.errors import ConvergenceError, InputError
from si_core.inference.joint import JointTest
from si_core.notes import Note, each_once, listing
from si_core.settings.analysis import as_names
from si_core.settings.planned import PlannedSettings
from si_core.trial.model import Trial

_USUAL = PlannedSettings()
NOT_CAUSAL = Note(
    "The controls' coefficients are not causal effects. The controls were not randomized, and "
    "serve only to remove noise from the outcome."
)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Planned(BaseResult):
    """A planned analysis, from `estimate`. All of it but `table` is read-only.

    Attributes:
        trial: the one that was analysed.

    Example:
        >>> import si_core as si
        >>> planned = si.estimate(si.demo_trial(), ["Phases"])
        >>> planned.table["term"].tolist()
        ['(intercept)', 'Phases=2', 'Phases=3']
    """

    rows: tuple[tuple[str, Effect], ...]  # the intercept, then each term
    _model: PlannedModel

    _internals = ("control_rows", "model", "rows")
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
        """Its moderators, controls, level and scale."""
        return self.model.settings

    @property
    def overall(self) -> Effect:
        """The effect over all rows, with the same controls."""
        return self.model.overall

    @property
    def means(self) -> tuple[float, float]:
        """Of the outcome: untreated, then treated."""
        return self.model.columns.means

    @property
    def terms(self) -> list[str]:
        """The names of the moderators' terms."""
        return [name for name, _ in self.rows[1:]]

    @property
    def n_rows(self) -> int:
        """Those analysed, after gaps."""
        return len(self.model.columns.sample)

    @property
    def n_participants(self) -> int:
        """Those analysed, after gaps."""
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
        return each_once([*self.trial.notes, *self._general_notes, *flagged])

    def test(self, terms: str | Sequence[str] | None = None) -> JointTest:
        """Test that some terms are all 0.

        Args:
            terms: moderators of this model, such as a category; by default, all of them.

        Returns:
            An F test. Where there can be none, its `status` says why.

        Example:
            >>> import si_core as si
            >>> planned = si.estimate(si.demo_trial(), ["Phases"])
            >>> planned.test("Phases").n_terms
            2
        """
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
        """The overall effect of every arm against the comparator, with these same controls.

        Returns:
            A table with a row for each `arm`.

        Example:
            >>> import si_core as si
            >>> planned = si.estimate(si.demo_trial("prompts"))
            >>> sorted(planned.arms()["arm"])
            ['standing', 'walking']
        """
        return ask(self, "arms").table()

    def later(self, *, points: int = LATER_POINTS) -> pd.DataFrame:
        """The overall effect on the outcome at this decision point, and at the following ones.

        Args:
            points: how many following ones.

        Returns:
            A table with a row for each `lag`.

        Example:
            >>> import si_core as si
            >>> planned = si.estimate(si.demo_trial("prompts"))
            >>> planned.later(points=2)["lag"].tolist()
            [0, 1, 2]
        """
        return ask(self, "later", points=points).table()

    def missing_outcomes(self) -> pd.DataFrame:
        """The tipping point: how far the missing outcomes must differ to make `overall` unclear.

        Returns:
            A table with that `shift` for each `arm`. It has no rows where no outcome is missing,
            or where the direction is unclear already, as its `attrs["notes"]` then says.

        Example:
            >>> import si_core as si
            >>> planned = si.estimate(si.demo_trial("prompts"))
            >>> planned.missing_outcomes()["arm"].tolist()
            ['treated', 'untreated']
        """
        return ask(self, "missing_outcomes").table()

    def plot_arms(self) -> Any:
        """Draw what `arms` gives.

        Returns:
            A Plotly figure.

        Example:
            >>> import si_core as si
            >>> planned = si.estimate(si.demo_trial("prompts"))
            >>> len(planned.plot_arms().data[-1].x)
            2
        """
        from si_core.report.figures.results import plot_arms

        return plot_arms(self, ask(self, "arms"))

    def plot_later(self, *, points: int = LATER_POINTS) -> Any:
        """Draw what `later` gives.

        Args:
            points: how many following decision points.

        Returns:
            A Plotly figure.

        Example:
            >>> import si_core as si
            >>> planned = si.estimate(si.demo_trial("prompts"))
            >>> len(planned.plot_later(points=2).data[-1].y)
            3
        """
        from si_core.report.figures.results import plot_later

        return plot_later(self, ask(self, "later", points=points))

    def to_html(self) -> str:
        """The report, as one page that needs no network.

        Returns:
            The text of an HTML file.

        Example:
            >>> import si_core as si
            >>> result = si.estimate(si.demo_trial("prompts"))
            >>> result.to_html().lower().startswith("<!doctype html>")
            True
        """
        from si_core.report.document import html_of

        return html_of(self)

    def to_word(self) -> bytes:
        """The report as a manuscript, with its tables and figures.

        Returns:
            The content of a .docx file.

        Example:
            >>> import si_core as si
            >>> from pathlib import Path
            >>> result = si.estimate(si.demo_trial("prompts"))
            >>> size = Path("report.docx").write_bytes(result.to_word())
        """
        from si_core.report.document import word_of

        return word_of(self)

    def to_excel(self) -> bytes:
        """The report's tables with all their digits, one a sheet.

        Returns:
            The content of an .xlsx file.

        Example:
            >>> import si_core as si
            >>> from pathlib import Path
            >>> result = si.estimate(si.demo_trial("prompts"))
            >>> size = Path("tables.xlsx").write_bytes(result.to_excel())
        """
        from si_core.report.document import workbook_of

        return workbook_of(self)

    def _brief(self) -> BriefView:
        return planned_brief(self, f"A planned analysis of {self.trial.outcome_name}.")

    def _tabulate(self) -> pd.DataFrame:
        return table_of_terms(self.rows)

    @property
    def _general_notes(self) -> tuple[Note, ...]:
        return notes_on(self.model)


def table_of_terms(rows: Sequence[tuple[str, Effect]]) -> pd.DataFrame:
    return pd.DataFrame([{"term": name, **effect.as_row()} for name, effect in rows])


def planned_brief(result: Any, heading: str) -> BriefView:
    """For a planned or a pooled result. With no moderator, its table would repeat `overall`."""
    table = table_of_terms(result.rows)
    if not result.terms:
        return brief_of(result, heading, table.head(0), [])
    return brief_of(result, heading, table, ["The intercept is the effect where every term is 0."])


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
        trial: from `read_trial`.
        moderators: columns, levels and products. `a*b` is `a`, `b` and `a:b`. None is centred.
        controls: what else predicts the outcome. The moderators are always controls too.
        level: of every interval.
        scale: "difference", or "ratio" for a yes/no or count outcome, which gives log ratios.

    Returns:
        The `overall` effect, and a `table` of how each moderator changes it.

    Raises:
        InputError: naming what cannot be estimated, and why.

    Example:
        >>> import si_core as si
        >>> trial = si.demo_trial()
        >>> planned = si.estimate(trial, ["IsWeekend"], controls=["Value_30min_before_tran"])
        >>> planned.table["term"].tolist()
        ['(intercept)', 'IsWeekend']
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
