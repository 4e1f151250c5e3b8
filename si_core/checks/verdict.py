"""One verdict for each finding, across all the checks that were run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from si_core.analysis.findings import findings_of
from si_core.analysis.result import Analysis
from si_core.analysis.tabulation import Interval
from si_core.checks import CHECKS
from si_core.checks.evidence import Hypothesis
from si_core.checks.result import CheckResult
from si_core.design.terms import Term, parse_terms
from si_core.trial.model import Trial

HELD = "held up"
MIXED = "mixed"
FAILED = "did not hold up"
UNCHECKED = "not checked"


class Evidence(NamedTuple):
    """What one check says of one finding."""

    check: str
    passed: bool
    held: int  # repeats in which the finding held; for the placebo, seeds that select it
    repeats: int


@dataclass(frozen=True, repr=False)
class Verdict:
    """How one finding fared, as `Project.verdicts` lists them.

    Another repeat may select a variable's terms within phases in place of the variable itself, or
    the other way round. The term is then lost and its variable is not, so both are judged.

    Attributes:
        finding: its row of the result's table.
        outcome: "held up", "mixed", "did not hold up" or "not checked".
        evidence: from each check that applies to it.
        variable: the finding's term, less any phase.
        variable_outcome: as `outcome`, if that variable counts by itself or within any phase.
        variable_evidence: what lies behind that.

    Example:
        >>> import si_core as si
        >>> project = si.Project(si.demo_trial())
        >>> result = project.analyze("baseline")
        >>> runs = project.check("seeds", draws=10)
        >>> project.verdicts()[0].outcome
        'held up'
    """

    finding: Interval
    evidence: tuple[Evidence, ...]
    variable: Term
    variable_evidence: tuple[Evidence, ...]

    @property
    def outcome(self) -> str:
        """It has held up only if it passed every check that applies to it."""
        return _outcome(self.evidence)

    @property
    def variable_outcome(self) -> str:
        """The same for its variable, by itself or within any phase."""
        return _outcome(self.variable_evidence)

    def __repr__(self) -> str:
        of_term = f"{self.finding.term} ({self.finding.method}): {_in_brief(self.evidence)}"
        if self.variable_evidence == self.evidence:
            return f"<{of_term}>"
        return f"<{of_term}; its variable: {_in_brief(self.variable_evidence)}>"


def _in_brief(evidence: Sequence[Evidence]) -> str:
    counts = [f"{each.check} {each.held}/{each.repeats}" for each in evidence]
    return ", ".join([_outcome(evidence), *counts])


def _outcome(evidence: Sequence[Evidence]) -> str:
    if not evidence:
        return UNCHECKED
    if all(each.passed for each in evidence):
        return HELD
    if any(each.passed for each in evidence):
        return MIXED
    return FAILED


def verdicts(result: Analysis, checks: Mapping[str, CheckResult]) -> list[Verdict]:
    """Each finding is judged by the repeats of the method that found it."""
    terms = dict(result.problem.candidates.named)
    for checked in checks.values():
        terms |= checked.analysis.named_terms
    phase = _phase_column(result.trial)
    variables = {name: _without_phase(term, phase) for name, term in terms.items()}

    judged = []
    for finding in findings_of(result):
        variable = variables[finding.term]
        same_variable = [name for name in terms if variables[name].key == variable.key]
        of_term = Hypothesis(
            term=finding.term,
            terms=frozenset([finding.term]),
            direction=1 if finding.lower > 0 else -1,
            method=finding.method,
            fixed_in_advance=finding.fixed_in_advance,
        )
        of_variable = replace(of_term, terms=frozenset(same_variable))
        evidence = _evidence(of_term, checks)
        variable_evidence = evidence if of_variable == of_term else _evidence(of_variable, checks)
        judged.append(Verdict(finding, evidence, variable, variable_evidence))
    return judged


def _evidence(hypothesis: Hypothesis, checks: Mapping[str, CheckResult]) -> tuple[Evidence, ...]:
    evidence = []
    for name, checked in checks.items():
        tally = CHECKS[name].tally(checked, hypothesis, checks)
        if tally is not None:
            evidence.append(Evidence(name, tally.passed, tally.held, tally.repeats))
    return tuple(evidence)


def _phase_column(trial: Trial) -> str | None:
    if trial.groups.phase is None:
        return None
    return parse_terms(trial, [trial.groups.phase])[0].columns[0]


def _without_phase(term: Term, phase: str | None) -> Term:
    """A phase by itself stays as it is."""
    others = tuple(factor for factor in term.factors if factor.column != phase)
    return Term(others) if others else term
