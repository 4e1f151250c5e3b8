"""The best rule on one variable. It needs no pick, so it depends on no seed."""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from si_core.analysis import cache
from si_core.analysis.answers.cells import (
    MISSING,
    RANGE,
    Cell,
    asked_variable,
    cell_at,
    in_display_order,
)
from si_core.analysis.answers.group_fit import GroupFit, fit_groups
from si_core.analysis.answers.groups import MOST_GROUPS, Subgroups
from si_core.analysis.answers.model import Model
from si_core.analysis.answers.question import Question
from si_core.analysis.answers.statuses import intervals_of, marked_effects
from si_core.analysis.answers.together import family_of_groups, tail_for_groups, widened
from si_core.analysis.effect import LOG_RATIO_OF_RATIOS, intervals_from
from si_core.analysis.rules.rule import (
    HIGHER,
    IMMEDIATE,
    SIDES,
    Condition,
    Rule,
    checked_goal,
    only_side,
)
from si_core.analysis.rules.score import ABOVE, BELOW, Score
from si_core.arrays import Flags, Floats
from si_core.design.terms import Factor, Term
from si_core.errors import InputError
from si_core.inference.intervals import Intervals
from si_core.notes import Caution, Note, counted
from si_core.trial.model import Column, Trial

_TIE = 1e-9  # gains this close, for their size, are equal on any processor
_EACH_SIDE_AND_THEIR_DIFFERENCE = np.array([[1, 0, 0], [0, 1, 0], [1, -1, 0]])
_WITHOUT_THE_VARIABLE = (Cell("rule", MISSING, MISSING),)


class _HeldBack(NamedTuple):
    """The rows that one choice of side would not send to."""

    share: float
    effect: float
    untreated_mean: float


@dataclass(frozen=True, eq=False)
class _Choices:
    """Every side that a rule on one variable could send to. No threshold enters them."""

    count: int  # k, with the sides that were passed over
    sides: dict[Condition, _HeldBack]
    never: _HeldBack


def rule_on_one_variable(model: Model, threshold: float, aim: str, by: str) -> Rule:
    threshold, aim = checked_goal(threshold, aim)
    column = asked_variable(model.trial, by)
    choices = cache.remember_under(
        model.key, ("rule", column.name), partial(_choices, model, column)
    )
    family = family_of_groups(model, [column.name])

    # Always sending gains nothing. A later choice must do better than all before it.
    condition = None
    sends = True
    gain = 0.0
    for side, held_back in [(None, choices.never), *choices.sides.items()]:
        side_gain = _gain(held_back, threshold, aim, model.ratio)
        if side_gain > gain + _TIE * abs(side_gain):
            condition = side
            sends = False
            gain = side_gain

    difference = None
    if condition is None:
        sides = [only_side(model, sends)]
        share_sent = float(sends)
        effects, notes = marked_effects(
            model, intervals_from([model.overall]), [column.name], [sides[0].label]
        )
        effects = (effects[0].adjusted_for(1),)
    else:
        comparisons = family.size * choices.count
        fit = cache.remember_under(
            model.key, ("rule sides", condition), partial(_fit_sides, model, column, condition)
        )
        sides = list(fit.groups[:2])
        share_sent = 1 - choices.sides[condition].share
        found = widened(_intervals(model, fit), tail_for_groups(model.level, comparisons))
        labels = ["where sent", "where not sent", "between the two sides"]
        effects, notes = marked_effects(model, found, [column.name], labels)
        sent, not_sent, difference = (effect.adjusted_for(comparisons) for effect in effects)
        effects = (sent, not_sent)
        if model.ratio:
            difference = replace(difference, scale=LOG_RATIO_OF_RATIOS)

    cautions = [note for note in model.notes if isinstance(note, Caution)]
    all_notes = [*notes, *cautions, *family.notes, *_row_notes(model, column, choices), IMMEDIATE]
    return Rule(
        level=model.level,
        threshold=threshold,
        aim=aim,
        score=_score(model.trial, column, condition, sends),
        sides=Subgroups(
            question=Question.of("rule", threshold=threshold, aim=aim, by=column.name),
            groups=tuple(sides),
            effects=effects,
            ratio=model.ratio,
            notes=tuple(dict.fromkeys(all_notes)),
        ),
        difference=difference,
        share_sent=float(share_sent),
        by=column.name,
        condition=condition,
        gain=gain,
    )


def _gain(held_back: _HeldBack, threshold: float, aim: str, ratio: bool) -> float:
    """What holding back gains over always sending, for each decision point.

    Ratios do not add, so they are turned into differences at the untreated mean.
    """
    if not ratio:
        benefit = held_back.effect if aim == HIGHER else -held_back.effect
        return held_back.share * (threshold - benefit)
    with np.errstate(over="ignore"):
        if aim == HIGHER:
            shortfall = np.exp(threshold) - np.exp(held_back.effect)
        else:
            shortfall = np.exp(held_back.effect) - np.exp(-threshold)
    largest = np.finfo(float).max ** 0.5
    return held_back.share * held_back.untreated_mean * float(np.clip(shortfall, -largest, largest))


def _choices(model: Model, column: Column) -> _Choices:
    sample, weights = model.weighted()
    values = column.values[sample.source]
    known = ~np.isnan(values)
    if not known.any():
        raise InputError(f"No analysed row has {column.name}, so no rule can rest on it.")
    row_weight = sample.row_weight_or_ones
    total_weight = row_weight[known].sum()

    conditions = _conditions(column, values[known])
    sides: dict[Condition, _HeldBack] = {}
    for condition in conditions:
        if condition.negated:
            continue  # its split is fitted with the side that it negates
        fit = _fit_sides(model, column, condition)
        if any(fit.statuses[:2]):
            continue
        inside, outside, _ = _intervals(model, fit).refit
        share = row_weight[_is_in(condition, column, values)].sum() / total_weight
        sides[condition] = _HeldBack(1 - share, outside, fit.groups[1].means[0])
        sides[Condition(condition.cell, True)] = _HeldBack(share, inside, fit.groups[0].means[0])

    if known.all():
        never = _HeldBack(1.0, model.overall.estimate, sample.arm_means(weights)[0, 0])
    else:
        fit = fit_groups(model, 2 * (~known).astype(np.intp), [*SIDES, _WITHOUT_THE_VARIABLE])
        never = _HeldBack(1.0, _intervals(model, fit).refit[0], fit.groups[0].means[0])
    in_order = {condition: sides[condition] for condition in conditions if condition in sides}
    return _Choices(len(conditions), in_order, never)


def _conditions(column: Column, values: Floats) -> list[Condition]:
    """Either side of each decile; or each level, and with over two, all but each level."""
    ordered = np.sort(values)
    distinct = np.unique(ordered)
    if column.levels is None and len(distinct) > 2:
        places = -(-len(ordered) * np.arange(1, 10) // 10) - 1  # the inverted distribution function
        conditions = []
        for decile in np.unique(ordered[places]).tolist():
            if decile > distinct[0]:
                below = Cell(column.name, f"below {decile:.12g}", RANGE, -math.inf, decile)
                conditions += [Condition(below), Condition(below, negated=True)]
        return conditions

    if len(distinct) > MOST_GROUPS:
        raise InputError(
            f"{column.name} has {len(distinct):,} levels, and the limit for a rule is "
            f"{MOST_GROUPS}: pool rare levels."
        )
    cells = [cell_at(column, value) for value in in_display_order(column, distinct)]
    conditions = [Condition(cell) for cell in cells]
    if len(cells) > 2:
        conditions += [Condition(cell, negated=True) for cell in cells]
    return conditions


def _code_of(column: Column, cell: Cell) -> float:
    return column.levels.index(cell.label) if column.levels else cell.low


def _is_in(condition: Condition, column: Column, values: Floats) -> Flags:
    if condition.cell.kind == RANGE:
        inside = values < condition.cell.high
    else:
        inside = values == _code_of(column, condition.cell)
    if condition.negated:
        return ~inside & ~np.isnan(values)
    return inside


def _fit_sides(model: Model, column: Column, condition: Condition) -> GroupFit:
    """Three groups: where it sends, where it does not, and the rows that lack the variable."""
    sample, _ = model.weighted()
    values = column.values[sample.source]
    codes = np.where(_is_in(condition, column, values), 0, 1)
    codes[np.isnan(values)] = 2
    return fit_groups(model, codes, [*SIDES, _WITHOUT_THE_VARIABLE])


def _intervals(model: Model, fit: GroupFit) -> Intervals:
    sent, not_sent, _ = fit.statuses
    return intervals_of(
        partial(model.infer, fit.regression),
        _EACH_SIDE_AND_THEIR_DIFFERENCE @ fit.contrasts,
        [sent, not_sent, sent or not_sent],
    )


def _row_notes(model: Model, column: Column, choices: _Choices) -> list[Note]:
    sample, _ = model.weighted()
    notes: list[Note] = []
    lacking = int(np.isnan(column.values[sample.source]).sum())
    if lacking:
        notes.append(Note(f"The rule leaves out {counted(lacking, 'row')} without {column.name}."))
    if not choices.sides:
        notes.append(
            Caution(
                f"Every split of {column.name} leaves one side too few rows or events, so the "
                "choice was only between always and never sending."
            )
        )
    return notes


def _score(trial: Trial, column: Column, condition: Condition | None, sends: bool) -> Score:
    """The rule as a score, so that one file format and one `apply` serve both kinds of rule."""
    score = Score(trial=trial, intercept=0.0, weights={}, origins={}, send_if=ABOVE, cutoff=0.5)
    if condition is None:
        return replace(score, intercept=float(sends))

    cell = condition.cell
    if cell.kind != RANGE:
        level = Term((Factor(column.name, cell.label, _code_of(column, cell)),))
        return replace(score, weights={level: 1.0}, send_if=BELOW if condition.negated else ABOVE)

    # A value at the cut belongs above it, even if other software's log or date is a little off.
    gap = cell.high - float(np.nanmax(column.values[column.values < cell.high]))
    margin = 10.0 ** math.floor(math.log10(min(1e-9 * max(abs(cell.high), gap), gap / 2)))
    return replace(
        score,
        weights={Term((Factor(column.name),)): 1.0},
        origins={column.name: cell.high},
        send_if=ABOVE if condition.negated else BELOW,
        cutoff=-margin,
    )
