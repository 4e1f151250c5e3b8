"""The log of analyses that were viewed, and all else that a project remembers."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from functools import cached_property
from typing import Any

from si_core.analysis.analyze import run_analysis
from si_core.analysis.answers.question import Question
from si_core.analysis.findings import finding_terms, findings_of
from si_core.analysis.lock import Locked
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
    terms: tuple[str, ...]  # the candidates, or a planned analysis's own
    methods: tuple[str, ...] = ()
    confirmed: Analysis | None = None  # this cannot be worked out twice, so it is kept
    when: datetime = field(default_factory=lambda: datetime.now(UTC))

    @property
    def planned(self) -> bool:
        return isinstance(self.settings, PlannedSettings)

    @cached_property
    def identity(self) -> Hashable:
        confirmed = self.confirmed and self.confirmed.confirmed
        return _identity(self.trial, self.settings, self.terms, confirmed)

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
            findings = [
                (t, row.lower > 0)
                for t, row in zip(finding_terms(result), findings_of(result), strict=True)
            ]
            own = {
                "methods": result.methods,
                "confirmed": None if result.confirmed is None else result,
            }
        return cls(
            number=number, trial=result.trial, settings=result.settings, findings=tuple(findings),
            terms=tuple(result.terms), **own,
        )  # fmt: skip


@dataclass(eq=False)
class History:
    """Checks and questions are kept by the `identity` of their analysis."""

    entries: list[Entry] = field(default_factory=list)
    chosen: dict[bool, int] = field(default_factory=dict)  # to report, by whether it is planned
    # Each check's keywords, and its outcome unless that has yet to be worked out again.
    checks: dict[Hashable, dict[str, tuple[dict[str, int], Any]]] = field(default_factory=dict)
    questions: dict[Hashable, dict[Question, None]] = field(default_factory=dict)
    locks: list[Locked] = field(default_factory=list)  # every one that was made
    dropped: list[Locked] = field(default_factory=list)  # those that were given up
    looking_around: bool = False

    def find(self, own: Hashable, methods: Iterable[str]) -> Entry | None:
        same = (entry for entry in self.entries if entry.identity == own)
        return next((entry for entry in same if set(methods) <= set(entry.methods)), None)

    def keep(self, own: Hashable, name: str, size: dict[str, int], outcome: Any) -> None:
        """A longer run holds the draws of a shorter one, so a short rerun does not displace it."""
        kept = self.checks.setdefault(own, {})
        kept[name] = max(
            (size, outcome),
            kept.get(name, (size, outcome)),
            key=lambda check: (sum(check[0].values()), check[1] is not None),
        )

    def absorb(self, other: "History") -> None:
        """Take in work on the same data. The log stays in the order in which things were seen."""
        chosen = [own.entries[n - 1] for own in (self, other) for n in own.chosen.values()]
        entries, self.entries = sorted(self.entries + other.entries, key=lambda e: e.when), []
        for entry in entries:
            if not self.find(entry.identity, entry.methods):
                self.entries.append(replace(entry, number=len(self.entries) + 1))
        for entry in chosen:
            self.chosen[entry.planned] = (self.find(entry.identity, entry.methods) or entry).number
        for own, checks in other.checks.items():
            for name, check in checks.items():
                self.keep(own, name, *check)
        for own, questions in other.questions.items():
            self.questions.setdefault(own, {}).update(questions)
        self.locks += other.locks
        self.dropped += other.dropped
        self.looking_around = self.looking_around or other.looking_around


def identity(result: Result) -> Hashable:
    """What two results share when they differ at most in the interval methods shown."""
    confirmed = getattr(result, "confirmed", None)
    return _identity(result.trial, result.settings, result.terms, confirmed)


def _identity(
    trial: Trial, settings: AnalysisSettings | PlannedSettings, terms: Iterable[str], confirmed: Any
) -> Hashable:
    names = tuple(sorted(terms))
    if isinstance(settings, PlannedSettings):
        controls = tuple(sorted(settings.controls))
        return trial.fingerprint, replace(settings, moderators=names, controls=controls)
    learner = learner_key(settings.learner)
    same = replace(settings, methods=DEFAULTS.methods, moderators=names, learner=learner)
    return trial.fingerprint, same, confirmed
