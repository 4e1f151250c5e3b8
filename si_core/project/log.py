"""One entry in the log of analyses that were viewed."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from typing import Any

from si_core.analysis.analyze import run_analysis
from si_core.analysis.planned.estimate import Planned, estimate
from si_core.analysis.result import Analysis
from si_core.design.learners import learner_key
from si_core.design.terms import Term
from si_core.settings.analysis import DEFAULTS, AnalysisSettings
from si_core.settings.planned import PlannedSettings
from si_core.trial.model import Trial

Result = Analysis | Planned


@dataclass(frozen=True, eq=False, kw_only=True)
class Entry:
    """Enough to work the result out again. It never changes."""

    number: int
    trial: Trial
    settings: AnalysisSettings | PlannedSettings
    findings: tuple[tuple[Term, bool], ...]  # each clear term, and whether it lies above zero
    identity: Hashable
    methods: tuple[str, ...] = ()
    confirmed: Analysis | None = None  # this cannot be worked out twice, so it is kept
    when: datetime = field(default_factory=lambda: datetime.now(UTC))

    @property
    def planned(self) -> bool:
        return isinstance(self.settings, PlannedSettings)

    def result(self) -> Any:
        if isinstance(self.settings, PlannedSettings):
            return estimate(self.trial, **self.settings)
        return self.confirmed or run_analysis(self.trial, self.settings)

    @classmethod
    def of(cls, number: int, result: Result) -> "Entry":
        own: dict[str, Any] = {}
        if isinstance(result, Planned):
            pairs = zip(result.model.terms().terms, result.rows[1:], strict=True)
            findings = [(term, slope.lower > 0) for term, (_, slope) in pairs if slope.clear]
        else:
            terms = {term.name: term for term in result.problem.candidates.terms}
            findings = [(terms[row.term], row.lower > 0) for row in result.findings]
            own = {
                "methods": result.methods,
                "confirmed": None if result.confirmed is None else result,
            }
        return cls(
            number=number, trial=result.trial, settings=result.settings, findings=tuple(findings),
            identity=identity(result), **own,
        )  # fmt: skip


def identity(result: Result) -> Hashable:
    """What two results share when they differ at most in the interval methods shown."""
    names = tuple(sorted(result.terms))
    if isinstance(result, Planned):
        controls = tuple(sorted(result.settings.controls))
        return result.trial.fingerprint, replace(
            result.settings, moderators=names, controls=controls
        )
    learner = learner_key(result.settings.learner)
    same = replace(result.settings, methods=DEFAULTS.methods, moderators=names, learner=learner)
    return result.trial.fingerprint, same, result.confirmed
