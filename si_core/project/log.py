"""One entry in the log of analyses that were viewed."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime

from si_core.analysis.result import Analysis
from si_core.design.learners import learner_key
from si_core.design.terms import Term
from si_core.settings.analysis import DEFAULTS, AnalysisSettings
from si_core.trial.model import Trial


@dataclass(frozen=True, eq=False, kw_only=True)
class Entry:
    """Enough to work the result out again. It never changes."""

    number: int
    trial: Trial
    settings: AnalysisSettings
    findings: tuple[tuple[Term, bool], ...]  # each clear term, and whether it lies above zero
    identity: Hashable
    confirmed: Analysis | None = None  # this cannot be worked out twice, so it is kept
    lock: str | None = None  # a confirmed result's lock file
    when: datetime = field(default_factory=lambda: datetime.now(UTC))

    @classmethod
    def of(cls, number: int, result: Analysis, lock: str | None) -> "Entry":
        terms = {term.name: term for term in result.problem.candidates.terms}
        return cls(
            number=number,
            trial=result.trial,
            settings=result.settings,
            findings=tuple((terms[row.term], row.lower > 0) for row in result.leading if row.clear),
            identity=identity(result),
            confirmed=None if result.confirmed is None else result,
            lock=lock,
        )


def identity(result: Analysis) -> Hashable:
    """What two results share when they differ at most in the interval methods shown."""
    same = replace(
        result.settings,
        methods=DEFAULTS.methods,
        moderators=tuple(sorted(result.terms)),
        learner=learner_key(result.settings.learner),
    )
    return result.trial.fingerprint, same, result.confirmed
