"""Refusing to pool what are not like analyses of copies of one trial."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from si_core.analysis.planned.estimate import Planned
from si_core.analysis.result import Analysis
from si_core.errors import InputError
from si_core.notes import listing

# What may differ between copies: a filter picks one out of a stacked file, and the others say how
# cells are spelt or which checks are waived. The rows that result are compared instead.
_FREE_STEPS = ("filters", "missing", "correct", "keep")


def planned_copies(given: Any) -> list[Planned]:
    """The analyses as a list, if they are two or more planned ones that were made alike."""
    if isinstance(given, Planned | Analysis):
        given = [given]
    if not isinstance(given, Iterable) or isinstance(given, str):
        raise InputError("pool takes a list of results of estimate, one for each imputed copy.")
    results = list(given)
    for result in results:
        if isinstance(result, Analysis):
            raise InputError(
                "A search cannot be pooled: each copy may pick other moderators, whose intervals "
                "are then of different things. Pool planned analyses (estimate), or search the "
                "data before imputation with weights for missing outcomes."
            )
        if not isinstance(result, Planned):
            raise InputError(
                f"pool takes results of estimate, and was given a {type(result).__name__}: call "
                "estimate on each imputed copy first."
            )
    if len(results) < 2:
        raise InputError(
            f"pool needs the analyses of at least 2 imputed copies, and was given {len(results)}."
        )
    for number, result in enumerate(results[1:], 2):
        _check_choices(results[0], result, number)
        _check_rows(results[0], result, number)
    return results


def _choices(result: Planned) -> dict[str, Any]:
    """All that must be the same, under the name that the user knows it by."""
    settings = result.trial.settings
    columns = result.model.columns
    steps = vars(settings.preparation)
    return {
        **{f"role {role}": value for role, value in vars(settings.roles).items()},
        **{f"preparation {step}": steps[step] for step in steps if step not in _FREE_STEPS},
        "moderators": sorted(term.name for term in columns.moderators.terms),
        "controls": sorted(term.name for term in columns.controls.terms),
        "scale": result.settings.scale,
        "level": result.settings.level,
    }


def _check_choices(first: Planned, other: Planned, number: int) -> None:
    theirs = _choices(other)
    for name, value in _choices(first).items():
        if theirs[name] != value:
            raise InputError(
                f"Copies 1 and {number} were analysed differently, in the {name}: "
                f"{_spelled(value)}, against {_spelled(theirs[name])}. Read and analyse every "
                "copy alike."
            )


def _spelled(value: Any) -> str:
    if isinstance(value, list | tuple):
        return listing(value, 12) or "none"
    return "none" if value is None else str(value)


def _check_rows(first: Planned, other: Planned, number: int) -> None:
    mine = first.model.columns.sample
    theirs = other.model.columns.sample
    if mine.ids != theirs.ids:
        difference = "they have different participants"
    elif len(mine) != len(theirs):
        difference = f"one analyses {len(mine):,} rows and the other {len(theirs):,}"
    elif not np.array_equal(_rows_by_arm(first), _rows_by_arm(other)):
        difference = "their rows have different treatments"
    elif not np.array_equal(mine.unit, theirs.unit):
        difference = "their participants are in different clusters"
    else:
        return
    raise InputError(
        f"Copies 1 and {number} are not imputations of the same rows: {difference}. Leave out the "
        "original data, which still have their gaps, and filter every copy alike."
    )


def _rows_by_arm(result: Planned) -> np.ndarray:
    """For each participant. With no time column the rows' order may differ between copies."""
    sample = result.model.columns.sample
    return np.bincount(2 * sample.participant + sample.treatment.astype(np.intp))
