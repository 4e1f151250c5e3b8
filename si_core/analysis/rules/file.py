"""A rule for a study's software, as JSON or as a table. Each is enough to run it on raw data."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from si_core.analysis.rules.score import Score
from si_core.design.terms import Factor
from si_core.settings.trial import Value
from si_core.trial.model import Trial
from si_core.trial.preparation.columns import POOLED
from si_core.trial.recipes import CATEGORY, NUMBER, Recipe
from si_core.trial.wording import fold

FORMAT, VERSION = "mrt-explorer-rule", 2

_HOW = (
    "score = intercept + the sum over terms of weight times the product of its factors. A factor "
    "is its column less 'minus', or is 1 if its column 'equals' that value and 0 if not. Send if "
    "the score is 'send_if' the 'cutoff'."
)
_HOW_IN_A_TABLE = (
    "score = the sum over rows of weight times the product of the row's factors. Factor 1 is "
    "variable_1 less minus_1, or is 1 if variable_1 is equals_1 and 0 if not; and so on. Send if "
    "the score is send_if the cutoff. Lists and mappings are written as JSON, and text that begins "
    "with =, +, - or @ may have been given an apostrophe before it."
)
_HOW_TO_READ = (
    "To make a variable, take the cell of the trial's file in its 'file_column', ignoring capitals "
    "and outer spaces. It is missing if it is blank or one of 'missing'. If it is a key of "
    "'values', it stands for that value. Otherwise it is a number or a date, as its 'kind' and "
    "'form' say; a date counts in days, in UTC if it names its offset. Then take the 'steps' in "
    "order. Where a variable is missing, or a category's cell is not among its 'values', the rule "
    "says nothing. It is only for decision points at which the participant is available."
)
_NO_COLUMN = "No one column of the file gives this variable: supply it as it was analysed."
_STEPS = {
    "per_person": "take the one value that any of the participant's rows holds",
    "fill": "where it is missing, take the participant's last known value",
    "is_filled": "1 where it is missing and the participant has an earlier value, and otherwise 0",
    "log": "the natural logarithm of it plus 'add'",
    "previous": "its value on the participant's previous row, available or not; 'at_first' on "
    "their first",
    "sum_previous": "its sum over up to so many of the participant's previous 'rows', available "
    "or not",
    "add_time_of_day": "its whole days, plus the time of day in 'column' as a share of a day",
    "since_first": "it less its value on the participant's first row",
    "days_since": "the days, with their fraction, since 'origin'",
    "count_passed": "how many of the 'cuts' lie below it, plus 'add'",
}


def rule_json(score: Score, scale: str, goal: dict[str, Any], notes: Sequence[str]) -> str:
    terms = [
        {"weight": weight, "factors": [_factor(score, factor) for factor in term.factors]}
        for term, weight in score.weights.items()
    ]
    content = {
        "format": FORMAT,
        "version": VERSION,
        "how": _HOW,
        "scale": scale,
        "made_for": goal,
        "send_if": score.send_if,
        "cutoff": score.cutoff,
        "intercept": score.intercept,
        "terms": terms,
        "how_to_read": _how_to_read(score),
        "variables": {name: _variable(score.trial, name) for name in score.columns},
        **_order_of_rows(score.trial),
        "notes": notes,
    }
    return json.dumps(content, indent=2, ensure_ascii=False) + "\n"


def rule_table(score: Score, scale: str) -> pd.DataFrame:
    """A row for each term. Each of its factors has columns of its own, numbered from 1."""
    every_row = {"scale": scale, "send_if": score.send_if, "cutoff": score.cutoff}
    rows = [{"term": "(intercept)", "weight": score.intercept, "formula": "1", **every_row}]
    for term, weight in score.weights.items():
        formula = " * ".join(_formula(score, factor) for factor in term.factors)
        row = {"term": term.name, "weight": weight, "formula": formula, **every_row}
        for number, factor in enumerate(term.factors, 1):
            described = _factor(score, factor)
            described = {"variable": described.pop("column"), **described}
            described |= _variable(score.trial, factor.column)
            row |= {f"{key}_{number}": _as_cell(value) for key, value in described.items()}
        rows.append(row)

    table = pd.DataFrame(rows)
    for key, value in _order_of_rows(score.trial).items():
        table[key] = _as_cell(value)
    table.loc[0, "how"] = f"{_HOW_IN_A_TABLE} {_how_to_read(score)}"
    return table


def _as_cell(value: Any) -> Any:
    if isinstance(value, list | dict):
        return json.dumps(value, ensure_ascii=False)
    return value


def _formula(score: Score, factor: Factor) -> str:
    if factor.level is not None:
        return f"[{factor.column} = {factor.level}]"
    origin = score.origins[factor.column]
    if origin > 0:
        return f"({factor.column} - {origin:.12g})"
    if origin < 0:
        return f"({factor.column} + {-origin:.12g})"
    return factor.column


def _factor(score: Score, factor: Factor) -> dict[str, Any]:
    if factor.level is None:
        return {"column": factor.column, "minus": score.origins[factor.column]}
    if score.trial.columns[factor.column].levels:
        return {"column": factor.column, "equals": factor.level}
    return {"column": factor.column, "equals": factor.code}


def _order_of_rows(trial: Trial) -> dict[str, Any]:
    """The columns that the steps over a participant's rows need."""
    roles = trial.settings.roles
    return {"participant_column": roles.id, "time_columns": list(roles.time_columns)}


def _how_to_read(score: Score) -> str:
    recipes = [score.trial.recipes.get(name, Recipe(name)) for name in score.columns]
    steps = dict.fromkeys(step["step"] for recipe in recipes for step in recipe.steps)
    meanings = [f"The step '{step}' gives: {_STEPS[step]}." for step in steps]
    return " ".join([_HOW_TO_READ, *meanings])


def _variable(trial: Trial, name: str) -> dict[str, Any]:
    levels = trial.columns[name].levels
    recipe = trial.recipes.get(name)
    if recipe is None:  # a trial that was generated, and not read
        described: dict[str, Any] = {"file_column": name, "kind": CATEGORY if levels else NUMBER}
        values = {level: level for level in levels or ()}
        return described | {"missing": [], "values": values, "form": {}, "steps": []}
    if recipe.reading is None:
        return {"note": _NO_COLUMN}

    reading = recipe.reading
    meanings = dict(reading.meanings)
    if reading.kind == CATEGORY and levels:
        meanings = _as_levels(meanings, levels, pooled=name in trial.settings.preparation.pool)
    return {
        "file_column": recipe.column,
        "kind": reading.kind,
        "missing": list(reading.missing),
        "values": meanings,
        "form": dict(reading.form),
        "steps": [dict(step) for step in recipe.steps],
    }


def _as_levels(
    meanings: Mapping[str, Value], levels: Sequence[str], pooled: bool
) -> dict[str, Value]:
    """A level that no analysed row holds is left out, unless the rare ones are pooled."""
    by_spelling = {fold(level): level for level in levels}
    rest = by_spelling.get(POOLED) if pooled else None
    as_levels: dict[str, Value] = {}
    for spelling, meaning in meanings.items():
        level = by_spelling.get(fold(str(meaning)), rest)
        if level is not None:
            as_levels[spelling] = level
    return as_levels
