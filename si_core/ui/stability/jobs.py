"""Running a check in the background, and finding its outcome again for the report."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

from si_core.analysis.result import Analysis
from si_core.design.working import Progress
from si_core.report.document import Checks
from si_core.report.sentences import headline
from si_core.report.words import Words
from si_core.ui.jobs import background
from si_core.ui.state import Workspace

Outcome = TypeVar("Outcome")


def run_check(
    space: Workspace,
    result: Analysis,
    slot: str,
    work: Callable[[Progress], Outcome],
    button: str,
    size: object = None,
) -> tuple[Analysis, Outcome] | None:
    """The outcome, with the analysis that it started from, which then counts as seen."""
    signature = (_identity(result), size)
    done = background(
        space.jobs, slot, signature, lambda progress: (result, work(progress)), button
    )
    if done:
        start = done[0]
        seen = replace(start, settings=replace(start.settings, methods=space.analysis.methods))
        space.log.record(seen, headline(start, Words.of(start)))
    return done


def checks_for(space: Workspace, result: Analysis) -> Checks:
    """The finished checks that started from this very analysis."""

    def outcome(slot: str) -> Any:
        job = space.jobs.get(slot)
        done = job and job.run.result
        return done[1] if done and _identity(done[0]) == _identity(result) else None

    seeds, folds = outcome("draws") or (None, None)
    return Checks(seeds, folds, outcome("sweep"), outcome("influence"), outcome("placebo"))


def _identity(result: Analysis) -> object:
    return result.trial.fingerprint, replace(result.settings, methods=("selective",))
