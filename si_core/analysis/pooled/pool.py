"""One planned result from several imputed copies of a trial."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, ClassVar, NoReturn

import pandas as pd

from si_core.analysis.answers.curves import effect_along
from si_core.analysis.answers.groups import effects_in_groups
from si_core.analysis.base_result import BaseResult
from si_core.analysis.effect import Effect, status_notes
from si_core.analysis.planned.estimate import NOT_CAUSAL, Planned, planned_brief, table_of_terms
from si_core.analysis.planned.notes import notes_on
from si_core.analysis.pooled.alike import planned_copies
from si_core.analysis.pooled.model import (
    PooledModel,
    fit_pooled_curve,
    fit_pooled_groups,
    pooled_context,
    pooled_effects,
)
from si_core.brief import BriefView
from si_core.errors import InputError
from si_core.notes import Caution, Note, NoteKind, each_once
from si_core.settings.planned import PlannedSettings

_Rows = Sequence[tuple[str, Effect]]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Pooled(BaseResult):
    """Planned analyses of imputed copies, joined by Rubin's rules. `pool` makes one.

    Attributes:
        copies: the planned result of each copy.
        trial: the first copy.

    Example:
        >>> import si_core as si
        >>> copy = si.estimate(si.demo_trial("prompts"))
        >>> len(si.pool([copy, copy]).copies)
        2
    """

    rows: tuple[tuple[str, Effect], ...]  # the intercept, then each term
    copies: tuple[Planned, ...]
    _model: PooledModel

    _internals = ("model", "rows")
    _answerers: ClassVar[Mapping[str, Callable[..., Any]]] = {
        "effects": partial(effects_in_groups, fitter=fit_pooled_groups),
        "curve": partial(effect_along, fitter=fit_pooled_curve),
        "effect_at": pooled_context,
    }

    @property
    def model(self) -> PooledModel:
        return self._model

    @property
    def settings(self) -> PlannedSettings:
        """The moderators, controls, level and scale that the copies share."""
        return self.model.settings

    @property
    def overall(self) -> Effect:
        """The effect over all rows."""
        return self.model.overall

    @property
    def terms(self) -> list[str]:
        """The names of the moderators' terms."""
        return self.copies[0].terms

    @property
    def n_rows(self) -> int:
        """In each copy."""
        return self.copies[0].n_rows

    @property
    def n_participants(self) -> int:
        """In each copy."""
        return self.copies[0].n_participants

    @property
    def n_clusters(self) -> int | None:
        """In each copy; None if the trial has no clusters."""
        return self.copies[0].n_clusters

    @cached_property
    def table(self) -> pd.DataFrame:
        """Your own copy, with the rows and columns of a planned analysis's."""
        return self._tabulate()

    @property
    def control_table(self) -> pd.DataFrame:
        """The coefficients of the controls, pooled likewise. They are not causal."""
        each = [copy.control_rows for copy in self.copies]
        table = table_of_terms(_pooled_rows(each, self.settings.level))
        table.attrs["notes"] = (NOT_CAUSAL,)
        return table

    @property
    def notes(self) -> tuple[Note, ...]:
        """What was done to the first copy, and all that bears on this result in any."""
        rows = (("The overall effect", self.overall), *self.rows)
        flagged = status_notes([(name, effect.status) for name, effect in rows], trial=self.trial)
        return each_once([*self.trial.notes, *self._general_notes, *flagged])

    def test(self, terms: str | Sequence[str] | None = None) -> NoReturn:
        """Refused: Rubin's rules join one estimate at a time.

        Args:
            terms: as for a planned result.

        Raises:
            InputError: always.

        Example:
            >>> import si_core as si
            >>> copy = si.estimate(si.demo_trial("prompts"), ["day"])
            >>> si.pool([copy, copy]).test()  # doctest: +ELLIPSIS
            Traceback (most recent call last):
            si_core.errors.InputError: A joint test cannot be pooled ...
        """
        raise InputError(
            "A joint test cannot be pooled over imputed copies: read each term's own interval in "
            "the table, or test on the data before imputation with weights for missing outcomes."
        )

    def _brief(self) -> BriefView:
        heading = (
            f"A planned analysis of {self.trial.outcome_name}, pooled over "
            f"{len(self.copies):,} imputed copies."
        )
        return planned_brief(self, heading)

    def _tabulate(self) -> pd.DataFrame:
        return table_of_terms(self.rows)

    @property
    def _general_notes(self) -> tuple[Note, ...]:
        pooling = Note(
            f"The estimates from {len(self.copies):,} imputed copies were pooled by Rubin's rules. "
            "That assumes that the imputation model is right, and holds the treatment and its "
            "product with each moderator."
        )
        notes = [*notes_on(self.model), pooling, *_cautions_of_later_copies(self.copies)]
        if len({copy.trial.fingerprint for copy in self.copies}) < len(self.copies):
            notes.append(
                Caution(
                    "Some of the copies are the same data, so the intervals allow too little for "
                    "what was imputed.",
                    advice="Give each imputed copy once.",
                )
            )
        return tuple(notes)


def pool(results: Iterable[Planned]) -> Pooled:
    """Join the planned analyses of several imputed copies of one trial, by Rubin's rules.

    Args:
        results: what `estimate` gave for each copy, with the same roles, preparation, moderators,
            controls, scale and level.

    Returns:
        A result with `overall`, `table`, `effects`, `curve` and `effect_at`. A ratio is pooled as
        its log. Groups and curves take their cuts and knots from the first copy.

    Raises:
        InputError: for a search, for fewer than two copies, and for copies that were analysed
            differently or have different rows.

    Example:
        >>> import numpy as np, pandas as pd, si_core as si
        >>> random = np.random.default_rng(0)
        >>> rows = pd.DataFrame({"id": np.arange(900) // 30, "sent": random.integers(0, 2, 900)})
        >>> mood = rows["sent"] + random.normal(size=900)
        >>> mood[::5] = np.nan
        >>> def imputed():
        ...     return rows.assign(mood=mood.fillna(rows["sent"] + random.normal(size=900)))
        >>> roles = dict(id="id", outcome="mood", treatment="sent", probability=0.5)
        >>> pooled = si.pool([si.estimate(si.read_trial(imputed(), **roles)) for _ in range(5)])
        >>> round(pooled.overall.estimate)
        1
    """
    copies = planned_copies(results)
    first = copies[0].model
    (overall,) = pooled_effects([[copy.overall] for copy in copies], first.level)
    # One copy's warning, that it must not be read alone, is what pooling settles.
    notes = tuple(note for note in first.trial.notes if note.kind != NoteKind.IMPUTED_COPY)
    trial = replace(first.trial, notes=notes)
    model = PooledModel(
        **vars(replace(first, trial=trial, overall=overall)),
        copies=tuple(copy.model for copy in copies),
    )
    rows = _pooled_rows([copy.rows for copy in copies], first.level)
    return Pooled(trial=trial, rows=tuple(rows), copies=tuple(copies), _model=model)


def _pooled_rows(copies: Sequence[_Rows], level: float) -> _Rows:
    """In the first copy's order."""
    names = [name for name, _ in copies[0]]
    in_that_order = [[dict(rows)[name] for name in names] for rows in copies]
    return list(zip(names, pooled_effects(in_that_order, level), strict=True))


def _cautions_of_later_copies(copies: Sequence[Planned]) -> list[Note]:
    """Those that no earlier copy has, whatever their numbers."""

    def subject(note: Note) -> object:
        return note if note.kind == NoteKind.OTHER else (note.kind, note.columns)

    seen = set()
    cautions: list[Note] = []
    for number, copy in enumerate(copies, 1):
        for note in (*copy.trial.notes, *copy.model.notes):
            if isinstance(note, Caution) and subject(note) not in seen:
                seen.add(subject(note))
                if number > 1:
                    cautions.append(note.reworded(f"In copy {number}: {note.fact}"))
    return cautions
