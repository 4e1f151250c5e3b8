"""The questions that any result answers about the effect itself."""

import itertools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from si_core.analysis import cache
from si_core.analysis.answers.cells import context_of, cut, plain, variable
from si_core.analysis.answers.context import contrast_at
from si_core.analysis.answers.grouping import Grouped, enough, group, intervals_of
from si_core.analysis.answers.model import Curve, Model, Question, Subgroups
from si_core.analysis.effect import ADVICE, LOG_RATIO_OF_RATIOS, Effect, effects_of
from si_core.analysis.regression import uncontrolled
from si_core.design.bases import SHAPES, Along, Shape
from si_core.design.thin import Thin
from si_core.errors import ConvergenceError, InputError
from si_core.inference import intervals
from si_core.inference.intervals import Intervals
from si_core.notes import SYNTHETIC, Caution, Note, listing
from si_core.settings.analysis import as_list, as_names, as_number, one_of
from si_core.trial.model import Column, Trial
from si_core.trial.wording import fold, spell

Cuts = Iterable[float] | Mapping[str, Iterable[float]] | None

_POINTS = 50
_MOST_GROUPS, _MOST_POINTS = 200, 2000


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Answering:
    trial: Trial
    # Each is told of every question, as a project's log must be.
    witnesses: list[Callable[[Any, Question], object]] = field(default_factory=list)

    @property
    def model(self) -> Model:
        raise NotImplementedError

    @property
    def general_notes(self) -> tuple[Note, ...]:
        return ()

    def effects(
        self, by: str | Sequence[str] | None = None, cuts: Cuts = None, *, against: Any = None
    ) -> pd.DataFrame:
        """The effect in each group of a variable, or of two crossed.

        A number is cut into thirds, or at `cuts`: a list, or a list for each variable. With no
        `by`, each variable of the model in turn. `against` names a group, and gives each other
        group's difference from it. `attrs["notes"]` has the warnings.
        """
        if by is not None:
            return self.subgroups(by, cuts, against).table()
        if cuts is not None or against is not None:
            raise InputError("Name a variable (by) to use cuts, or a group to compare against.")
        parts = [self.subgroups(name) for name in self.model.variables]
        groups, effects, notes = (
            tuple(one for part in parts for one in getattr(part, name))
            for name in ("groups", "effects", "notes")
        )
        return Subgroups(groups, effects, self.model.ratio, tuple(dict.fromkeys(notes))).table()

    def curve(
        self,
        along: str,
        shape: str = SHAPES[0],
        at: float | Iterable[float] | None = None,
        *,
        where: Mapping[str, Any] | None = None,
    ) -> pd.DataFrame:
        """The effect along a number, as a "line", a "quadratic" or a "spline".

        The band is pointwise. `at` defaults to 50 points over the data's range, and `where`
        keeps to the rows with some levels, as in `{"phase": 2}`.
        """
        return self.trace(along, shape, at, where).table()

    def effect_at(self, context: Mapping[str, Any]) -> Effect:
        """The effect with some variables set on every row, averaged over the others.

        Choose the context without regard to the estimates: the best-looking one covers less often.
        """
        model, values = self.model, context_of(self.trial, context)
        contrast, status = contrast_at(model, values)
        found = intervals_of(lambda own: model.infer(None, own), contrast[None], [status])
        self._tell("effect_at", context={name: plain(value) for name, value in context.items()})
        return self._marked(found, values, [""])[0][0]

    def subgroups(self, by: Any, cuts: Cuts = None, against: Any = None) -> Subgroups:
        """Internal: `effects`, before it becomes a table."""
        model = self.model
        columns = {c.name: c for c in (variable(self.trial, n) for n in as_names("by", by))}
        if not 1 <= len(columns) <= 2:
            raise InputError(f"by takes one variable, or two to be crossed, not {len(columns)}.")
        edges = self._cuts(columns, cuts)
        grouped = cache.remember_under(
            model.key, ("groups", edges), lambda: _grouped(model, columns, dict(edges))
        )
        groups, contrasts, statuses = grouped.groups, grouped.contrasts, grouped.statuses
        if against is not None:
            labels = [fold(one.label) for one in groups]
            first = labels.index(one_of("group", fold(spell(against)), labels))
            others = [at for at in range(len(groups)) if at != first]
            groups = tuple(groups[at] for at in others)
            contrasts = contrasts[others] - contrasts[first]
            statuses = tuple(statuses[at] or statuses[first] for at in others)
        found = intervals_of(lambda own: model.infer(grouped.regression, own), contrasts, statuses)
        effects, notes = self._marked(found, columns, [one.label for one in groups])
        if against is not None and model.ratio:
            effects = tuple(replace(effect, scale=LOG_RATIO_OF_RATIOS) for effect in effects)
        given = {name: own for name, own in edges if own is not None}
        self._tell("effects", by=tuple(columns), cuts=given, against=plain(against))
        return Subgroups(groups, effects, model.ratio, notes)

    def trace(self, along: str, shape: str = SHAPES[0], at: Any = None, where: Any = None) -> Curve:
        """Internal: `curve`, before it becomes a table."""
        model, column = self.model, variable(self.trial, along)
        one_of("shape", shape, SHAPES)
        if column.levels is not None:
            raise InputError(f"{column.name} is a category, so it has groups and no curve.")
        gates = context_of(self.trial, where or {})
        key = ("curve", column.name, shape, tuple(gates.items()))
        fitted = cache.remember_under(
            model.key, key, lambda: _Fitted.of(model, self.trial, column, shape, gates)
        )
        values = np.linspace(fitted.low, fitted.high, _POINTS)
        if at is not None:
            values = np.array(_numbers("at", at, _MOST_POINTS))
        inside = (fitted.low <= values) & (values <= fitted.high)
        contrasts = np.zeros((len(values), fitted.width))
        basis = fitted.shape.at(values.clip(fitted.low, fitted.high))
        contrasts[:, : len(basis)] = basis.T
        statuses = [fitted.status if within else intervals.OUTSIDE for within in inside]
        found = intervals_of(lambda own: model.infer(fitted.regression, own), contrasts, statuses)
        effects, notes = self._marked(found, [column.name, *gates], [f"{x:.4g}" for x in values])
        asked = {name: plain(value) for name, value in (where or {}).items()}
        self._tell("curve", along=column.name, shape=shape, where=asked)
        return Curve(column.name, shape, gates, tuple(values.tolist()), effects, model.ratio, notes)

    def _cuts(self, columns: Mapping[str, Column], cuts: Cuts) -> tuple[tuple[str, Any], ...]:
        given: dict[str, Any] = {}
        if isinstance(cuts, Mapping):
            named = {variable(self.trial, name).name: own for name, own in cuts.items()}
            given = {one_of("variable in by", name, columns): own for name, own in named.items()}
        elif cuts is not None:
            fitting = [n for n, c in columns.items() if c.levels is None and not _is_flag(c)]
            if len(columns) > 1 and len(fitting) != 1:
                raise InputError(
                    "Say which variable the cuts are for, as in cuts={'day': [7, 21]}."
                )
            given = {(fitting or list(columns))[0]: cuts}
        edges = {n: tuple(sorted(set(_numbers("cuts", given[n], _MOST_GROUPS)))) for n in given}
        return tuple((name, edges.get(name)) for name in columns)

    def _marked(
        self, found: Intervals, names: Iterable[str], labels: Sequence[str]
    ) -> tuple[tuple[Effect, ...], tuple[Note, ...]]:
        """The effects, with every doubt about their variables in the status and the notes."""
        trial, names = self.trial, list(names)
        odd = [n for n in names if any(isinstance(s, Caution) for s in trial.when_used.get(n, ()))]
        doubts = {
            intervals.MAYBE_LATE: [name for name in names if name in trial.suspect],
            intervals.MAYBE_WRONG: odd,
            intervals.EXPLORATORY: (names or ["The effect"]) * self.model.exploratory(names),
        }
        notes = [SYNTHETIC] * trial.settings.synthetic
        notes += [note for note in self.general_notes if isinstance(note, Thin)]
        notes += [note for name in names for note in trial.when_used.get(name, ())]
        notes += [Caution(f"{listing(who)}: {ADVICE[why]}.") for why, who in doubts.items() if who]
        for status in dict.fromkeys(found.status[found.status != intervals.OK]):
            which = listing(np.array(labels, dtype=object)[found.status == status])
            notes.append(Caution(f"{listing(names)} {which}: {ADVICE[status]}."))
        if absent := self.model.uncontrolled(names):
            notes.append(Note(uncontrolled(absent)))
        doubt = next((status for status, who in doubts.items() if who), intervals.OK)
        calm = found.status == intervals.OK
        if doubt == intervals.MAYBE_LATE:  # bias outranks imprecision
            calm = ~np.isnan(found.lower)
        found.status[calm] = doubt
        return tuple(effects_of(found, self.model.ratio)), tuple(notes)

    def _tell(self, kind: str, **arguments: Any) -> None:
        for witness in self.witnesses:
            witness(self, Question.of(kind, **arguments))


def _grouped(model: Model, columns: Mapping[str, Column], edges: Mapping[str, Any]) -> Grouped:
    rows = model.weighted()[0].source
    parts = [cut(column, column.values[rows], edges[name]) for name, column in columns.items()]
    sizes = [len(cells) for _, cells in parts]
    if math.prod(sizes) > _MOST_GROUPS:
        raise InputError(
            f"{listing(columns)} make {math.prod(sizes):,} groups, and the limit is "
            f"{_MOST_GROUPS}: pool rare levels, or use fewer cuts."
        )
    codes = np.ravel_multi_index([codes for codes, _ in parts], sizes)
    return group(model, codes, list(itertools.product(*(cells for _, cells in parts))))


@dataclass(frozen=True, eq=False)
class _Fitted:
    """A curve's regression, which no seed enters."""

    shape: Shape
    low: float
    high: float
    width: int
    regression: Any
    status: str

    @classmethod
    def of(
        cls, model: Model, trial: Trial, column: Column, shape: str, gates: Mapping[str, float]
    ) -> "_Fitted":
        sample = model.weighted()[0]
        values = column.values[sample.source]
        inside = ~np.isnan(values)
        for name, value in gates.items():
            inside &= trial.columns[name].values[sample.source] == value
        if not inside.any():
            raise InputError(f"No analysed row has {listing([column.name, *gates])} as asked.")
        rest, status = enough(sample, inside.astype(np.intp), 2, model.ratio)
        basis = Along(Shape.of(shape, column.name, values[inside]), values, inside, not rest)
        try:
            regression = None if status else model.regress(basis)
        except ConvergenceError:
            regression, status = None, intervals.NOT_CONVERGED
        ends = float(values[inside].min()), float(values[inside].max())
        return cls(basis.shape, *ends, basis.width, regression, status)


def _is_flag(column: Column) -> bool:
    return len(np.unique(column.values[~np.isnan(column.values)])) <= 2


def _numbers(what: str, given: Any, most: int) -> list[float]:
    values = [as_number(what, one, -1e100, 1e100) for one in as_list(given)]
    if not 0 < len(values) <= most:
        raise InputError(f"{what} needs from 1 to {most:,} numbers.")
    return values
