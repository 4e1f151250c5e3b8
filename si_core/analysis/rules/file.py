"""The rule file, for a study's software."""

import json
from collections.abc import Sequence
from typing import Any

from si_core.analysis.rules.score import Score
from si_core.design.terms import Factor

FORMAT, VERSION = "mrt-explorer-rule", 1

_HOW = (
    "score = intercept + the sum over terms of weight times the product of its factors. A factor "
    "is its column less 'minus', or is 1 if its column 'equals' that value and 0 if not. Send if "
    "the score is 'send_if' the 'cutoff'."
)


def rule_json(score: Score, scale: str, notes: Sequence[str]) -> str:
    terms = [
        {"weight": weight, "factors": [_described(score, factor) for factor in term.factors]}
        for term, weight in score.weights.items()
    ]
    content = {
        "format": FORMAT,
        "version": VERSION,
        "how": _HOW,
        "scale": scale,
        "send_if": score.send_if,
        "cutoff": score.cutoff,
        "intercept": score.intercept,
        "terms": terms,
        "notes": notes,
    }
    return json.dumps(content, indent=2, ensure_ascii=False) + "\n"


def _described(score: Score, factor: Factor) -> dict[str, Any]:
    if factor.level is None:
        return {"column": factor.column, "minus": score.origins[factor.column]}
    if score.trial.columns[factor.column].levels:
        return {"column": factor.column, "equals": factor.level}
    return {"column": factor.column, "equals": factor.code}
