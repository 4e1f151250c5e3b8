"""One verdict for each finding, across all the checks that were run."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import pandas as pd

from si_core.analysis.findings import findings_of
from si_core.analysis.methods import SELECTIVE
from si_core.analysis.result import Analysis
from si_core.analysis.tabulation import Interval, direction
from si_core.checks.influence import EVERYONE
from si_core.checks.stability import OFTEN

HELD, MIXED, FAILED, UNCHECKED = "held up", "mixed", "did not hold up", "not checked"
RULE = (
    "A finding holds in a repeat if its interval lies on the same side of zero. It passes seeds, "
    f"folds, and τ and λ if it holds in at least {OFTEN:.0%} of repeats; it passes the sets, "
    "single participants and one at a time if it holds in all. It passes the placebo if more seeds "
    "select it than select the luckiest term in nine of ten placebo trials."
)


class Evidence(NamedTuple):
    check: str
    passed: bool
    held: int  # repeats in which the finding held; for the placebo, seeds that select it
    repeats: int


class Verdict(NamedTuple):
    finding: Interval
    evidence: tuple[Evidence, ...]

    @property
    def outcome(self) -> str:
        passed = {one.passed for one in self.evidence}
        if len(passed) != 1:
            return MIXED if passed else UNCHECKED
        return HELD if True in passed else FAILED


# For each check of repeats: how many could have shown a term, and the share of them that must.
_REPEATS: dict[str, tuple[Callable[[Any, str], int], float]] = {
    "seeds": (lambda runs, _: runs.draws, OFTEN),
    "folds": (lambda runs, _: runs.draws, OFTEN),
    "sweep": (lambda grid, _: len(grid.tau) * len(grid.lam), OFTEN),
    "sets": (lambda sets, name: sets.holding(name), 1),
    "influence": (lambda left_out, _: len(left_out.ids), 1),
    "one_at_a_time": (lambda *_: 1, 1),
}


def verdicts(result: Analysis, checks: Mapping[str, Any]) -> list[Verdict]:
    return [
        Verdict(row, tuple(filter(None, (_evidence(name, checks, row) for name in checks))))
        for row in findings_of(result)
    ]


def _evidence(name: str, checks: Mapping[str, Any], finding: Interval) -> Evidence | None:
    if name not in _REPEATS:
        seeds = checks.get("seeds")
        if seeds is None or finding.fixed_in_advance:
            return None
        share = float(seeds.frequency[finding.term])
        passed = share > checks[name].chance_frequency
        return Evidence(name, passed, round(share * seeds.draws), seeds.draws)
    possible, needed = _REPEATS[name]
    rows = _own(checks[name].rows, finding.term)
    count = int((direction(rows) * finding.estimate > 0).sum())
    repeats = possible(checks[name], finding.term)
    return Evidence(name, count >= needed * repeats - 1e-9, count, repeats) if repeats else None


def _own(rows: pd.DataFrame, term: str) -> pd.DataFrame:
    wanted = rows["term"] == term
    if "method" in rows:
        wanted &= rows["method"] == SELECTIVE.name
    if "without" in rows:
        wanted &= rows["without"] != EVERYONE
    return rows[wanted]
