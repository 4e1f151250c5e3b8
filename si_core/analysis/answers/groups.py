"""The effect in each group of one variable or of two crossed, or their differences."""

import itertools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from si_core.analysis import cache
from si_core.analysis.answers.cells import asked_numbers, asked_variable, cut, plain
from si_core.analysis.answers.group_fit import GroupFit, Subgroup, fit_groups
from si_core.analysis.answers.model import Model
from si_core.analysis.answers.question import Question
from si_core.analysis.answers.statuses import intervals_of, marked_effects
from si_core.analysis.answers.together import family_of_groups, tail_for_groups, widened
from si_core.analysis.effect import LOG_RATIO_OF_RATIOS, Effect, effects_table
from si_core.errors import InputError
from si_core.notes import Note, listing
from si_core.settings.analysis import as_names, one_of
from si_core.trial.model import Column, Trial
from si_core.trial.wording import fold, spell

Cuts = Iterable[float] | Mapping[str, Iterable[float]] | None
Edges = Mapping[str, Sequence[float]]

MOST_GROUPS = 200
_FIELDS = ("estimate", "lower", "upper", "p_value", "status", "se", "df")


@dataclass(frozen=True, eq=False, kw_only=True)
class Subgroups:
    """With `against`, each effect is its group's difference from that one."""

    question: Question
    groups: tuple[Subgroup, ...]
    effects: tuple[Effect, ...]
    ratio: bool
    notes: tuple[Note, ...]
    against: Subgroup | None = None

    @property
    def variables(self) -> list[str]:
        first = self.against or self.groups[0]
        return [cell.column for cell in first.cells]

    def estimated(self) -> list[tuple[Subgroup, Effect]]:
        """The groups that have an interval, each with its effect."""
        pairs = zip(self.groups, self.effects, strict=True)
        return [(group, effect) for group, effect in pairs if effect.has_interval]

    def table(self) -> pd.DataFrame:
        leading = {
            "variable": [group.variable for group in self.groups],
            "group": [group.label for group in self.groups],
            "n_rows": [group.n_rows for group in self.groups],
            "n_participants": [group.n_participants for group in self.groups],
        }
        trailing = ["observed"]
        if self.question.together:
            trailing.append("p_adjusted")
        table = effects_table(leading, self.effects, _FIELDS, self.ratio, trailing)
        table.attrs["notes"] = self.notes
        return table


def joined(model: Model, answers: Sequence[Subgroups], together: bool) -> Subgroups:
    """Several variables' groups, one after the other."""
    notes = dict.fromkeys(note for answer in answers for note in answer.notes)
    return Subgroups(
        question=Question.of("effects", together=together),
        groups=tuple(group for answer in answers for group in answer.groups),
        effects=tuple(effect for answer in answers for effect in answer.effects),
        ratio=model.ratio,
        notes=tuple(notes),
    )


def fit_by(model: Model, names: Sequence[str], edges: Edges) -> GroupFit:
    """The groups of these variables, crossed. A number with no `edges` is cut into thirds."""
    sample, _ = model.weighted()
    codes, cells = [], []
    for name in names:
        column = model.trial.columns[name]
        column_codes, column_cells = cut(column, column.values[sample.source], edges.get(name))
        codes.append(column_codes)
        cells.append(column_cells)
    sizes = [len(column_cells) for column_cells in cells]
    if math.prod(sizes) > MOST_GROUPS:
        raise InputError(
            f"{listing(names)} make {math.prod(sizes):,} groups, and the limit is "
            f"{MOST_GROUPS}: pool rare levels, or use fewer cuts."
        )
    return fit_groups(model, np.ravel_multi_index(codes, sizes), list(itertools.product(*cells)))


def effects_in_groups(
    model: Model,
    by: Any,
    cuts: Cuts = None,
    against: Any = None,
    together: bool = False,
    fitter: Callable[[Any, Sequence[str], Edges], GroupFit] = fit_by,
) -> Subgroups:
    columns = {}
    for name in as_names("by", by):
        column = asked_variable(model.trial, name)
        columns[column.name] = column
    if not 1 <= len(columns) <= 2:
        raise InputError(f"by takes one variable, or two to be crossed, not {len(columns)}.")
    names = tuple(columns)
    edges = _edges(model.trial, columns, cuts)
    key = ("groups", names, tuple(edges.items()))
    fit = cache.remember_under(model.key, key, partial(fitter, model, names, edges))

    comparisons = len(fit.groups)
    reference = None
    if against is not None:
        comparisons = max(1, math.comb(len(fit.groups), 2))
        reference, fit = _differences(fit, against)
    found = intervals_of(partial(model.infer, fit.regression), fit.contrasts, fit.statuses)

    family_notes: tuple[Note, ...] = ()
    if together:
        family = family_of_groups(model, names)
        comparisons *= family.size
        family_notes = family.notes
        found = widened(found, tail_for_groups(model.level, comparisons))

    effects, notes = marked_effects(model, found, names, [group.label for group in fit.groups])
    if together:
        effects = tuple(effect.adjusted_for(comparisons) for effect in effects)
    if reference is not None and model.ratio:
        effects = tuple(replace(effect, scale=LOG_RATIO_OF_RATIOS) for effect in effects)
    return Subgroups(
        question=Question.of(
            "effects", by=names, cuts=edges, against=plain(against), together=together
        ),
        groups=fit.groups,
        effects=effects,
        ratio=model.ratio,
        notes=(*notes, *family_notes),
        against=reference,
    )


def _edges(trial: Trial, columns: Mapping[str, Column], cuts: Cuts) -> dict[str, tuple[float, ...]]:
    """The user's cuts in ascending order, for each variable that has some."""
    given: dict[str, Any] = {}
    if isinstance(cuts, Mapping):
        for name, values in cuts.items():
            given[one_of("variable in by", asked_variable(trial, name).name, columns)] = values
    elif cuts is not None:
        given[_the_one_to_cut(columns)] = cuts
    return {
        name: tuple(sorted(set(asked_numbers("cuts", given[name], MOST_GROUPS))))
        for name in columns
        if name in given
    }


def _the_one_to_cut(columns: Mapping[str, Column]) -> str:
    if len(columns) == 1:
        return next(iter(columns))
    numbers = [
        name
        for name, column in columns.items()
        if column.levels is None and len(np.unique(column.values[~np.isnan(column.values)])) > 2
    ]
    if len(numbers) != 1:
        raise InputError("Say which variable the cuts are for, as in cuts={'day': [7, 21]}.")
    return numbers[0]


def _differences(fit: GroupFit, against: Any) -> tuple[Subgroup, GroupFit]:
    """The group that `against` names, and the fit of each other group's difference from it."""
    labels = [fold(group.label) for group in fit.groups]
    reference = labels.index(one_of("group", fold(spell(against)), labels))
    others = [at for at in range(len(labels)) if at != reference]
    differences = GroupFit(
        groups=tuple(fit.groups[at] for at in others),
        statuses=tuple(fit.statuses[at] or fit.statuses[reference] for at in others),
        contrasts=fit.contrasts[others] - fit.contrasts[reference],
        regression=fit.regression,
    )
    return fit.groups[reference], differences
