"""One entry of the log of analyses that were viewed."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from typing import Any

from si_core.analysis.analyze import run_analysis
from si_core.analysis.findings import finding_terms, findings_of
from si_core.analysis.planned.estimate import Planned, estimate
from si_core.analysis.result import Analysis
from si_core.design.learners import learner_key
from si_core.design.terms import Term
from si_core.errors import InputError
from si_core.settings.analysis import DEFAULTS, AnalysisSettings
from si_core.settings.planned import PlannedSettings
from si_core.trial.model import Trial

Result = Analysis | Planned
ClearTerms = tuple[tuple[Term, bool], ...]  # each clear term, and whether it lies above zero


@dataclass(frozen=True, repr=False)
class UnsavedLearner:
    """Stands in a reopened project for a learner of the user's own, which no file can hold."""

    description: str
    key: str  # by which the same learner is known if it is given again

    @classmethod
    def of(cls, learner: Any) -> "UnsavedLearner":
        if isinstance(learner, cls):
            return learner
        return cls(" ".join(repr(learner).split()), learner_key(learner))

    def __repr__(self) -> str:
        return self.description


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Entry:
    """An analysis that was viewed: enough to work it out again. It never changes."""

    number: int
    when: datetime
    trial: Trial
    settings: AnalysisSettings | PlannedSettings
    findings: ClearTerms
    terms: tuple[str, ...]  # the candidates, or a planned analysis's own
    methods: tuple[str, ...] = ()
    confirmed: Analysis | None = None  # a lock has one turn, so its result is kept
    confirmed_terms: tuple[str, ...] | None = None
    why_exploratory: str = ""
    why_unrepeatable: str = ""  # follows "because", where a reopened entry has no result

    @classmethod
    def of(cls, number: int, when: datetime, result: Result) -> "Entry":
        entry = cls(
            number=number,
            when=when,
            trial=result.trial,
            settings=result.settings,
            findings=_clear_terms(result),
            terms=tuple(result.terms),
        )
        if isinstance(result, Planned):
            return entry
        return replace(
            entry,
            methods=result.methods,
            confirmed=None if result.confirmed is None else result,
            confirmed_terms=result.confirmed,
            why_exploratory=result.why_exploratory,
        )

    @property
    def planned(self) -> bool:
        return isinstance(self.settings, PlannedSettings)

    @cached_property
    def identity(self) -> Hashable:
        return _identity(self.trial, self.settings, self.terms, self.confirmed_terms)

    def result(self) -> Any:
        if self.why_unrepeatable:
            raise InputError(
                f"Analysis {self.number} cannot be worked out again, because "
                f"{self.why_unrepeatable}. It stays in the log: run it anew, or choose another."
            )
        if isinstance(self.settings, PlannedSettings):
            return estimate(self.trial, **self.settings)
        if self.confirmed is not None:
            return self.confirmed
        return run_analysis(self.trial, self.settings)

    def __repr__(self) -> str:
        return f"Entry(number={self.number}, when={self.when!r}, settings={self.settings!r})"


def identity(result: Result | Entry) -> Hashable:
    """What two results share when they differ at most in the interval methods shown."""
    if isinstance(result, Entry):
        return result.identity
    confirmed = None if isinstance(result, Planned) else result.confirmed
    return _identity(result.trial, result.settings, result.terms, confirmed)


def _identity(
    trial: Trial,
    settings: AnalysisSettings | PlannedSettings,
    terms: Iterable[str],
    confirmed: tuple[str, ...] | None,
) -> Hashable:
    names = tuple(sorted(terms))
    if isinstance(settings, PlannedSettings):
        controls = tuple(sorted(settings.controls))
        return trial.fingerprint, replace(settings, moderators=names, controls=controls)
    if isinstance(settings.learner, UnsavedLearner):
        learner = settings.learner.key
    else:
        learner = learner_key(settings.learner)
    comparable = replace(settings, methods=DEFAULTS.methods, moderators=names, learner=learner)
    return trial.fingerprint, comparable, confirmed


def _clear_terms(result: Result) -> ClearTerms:
    if isinstance(result, Planned):
        slopes = [slope for _, slope in result.rows[1:]]
        pairs = zip(result.model.terms().terms, slopes, strict=True)
        return tuple((term, slope.lower > 0) for term, slope in pairs if slope.clear)
    found = zip(finding_terms(result), findings_of(result), strict=True)
    return tuple((term, row.lower > 0) for term, row in found)
