"""The verdicts, in sentences and in a table."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from si_core.analysis.methods import METHODS
from si_core.checks import CHECKS
from si_core.checks.verdict import FAILED, HELD, UNCHECKED, Evidence, Verdict
from si_core.report.checks import DISPLAYS
from si_core.report.figures.checks import no_change
from si_core.report.tables import TextTable
from si_core.report.text.effects import Finding
from si_core.report.text.words import Words, capital, label_of
from si_core.trial.model import Trial

NO_FINDING = "The search has no finding with a clear direction, so there is none to check."
_NOT_VALID = "Its intervals are not valid after selection, and no check can make up for that."
_NOT_APPLICABLE = "–"


@dataclass(frozen=True)
class VerdictClaim:
    """How a term, or its variable, fared in the checks that apply to it."""

    outcome: str
    passed: int
    checks: int

    @classmethod
    def of(cls, outcome: str, evidence: Sequence[Evidence]) -> "VerdictClaim":
        return cls(outcome, sum(each.passed for each in evidence), len(evidence))


def verdict_finding(verdict: Verdict, words: Words) -> Finding:
    """The term's verdict, why it fell short, and its variable's if that passed more checks."""
    of_term = VerdictClaim.of(verdict.outcome, verdict.evidence)
    sentences = [_term_sentence(of_term, capital(words.label(verdict.finding.term)))]
    for evidence in verdict.evidence:
        if not evidence.passed:
            sentences.append(DISPLAYS[evidence.check].shortfall(evidence, words))
    of_variable = VerdictClaim.of(verdict.variable_outcome, verdict.variable_evidence)
    if of_variable.passed > of_term.passed:
        sentences.append(_variable_sentence(of_variable, label_of(words.trial, verdict.variable)))
    warning = "" if METHODS[verdict.finding.method].valid else _NOT_VALID
    return Finding(" ".join(sentences), warning, clear=verdict.outcome == HELD)


def _term_sentence(claim: VerdictClaim, term: str) -> str:
    if claim.outcome == UNCHECKED:
        return f"“{term}” has not been checked."
    if claim.outcome == HELD and claim.checks == 1:
        return f"“{term}” held up in its one check."
    if claim.outcome == HELD:
        return f"“{term}” held up in each of its {claim.checks} checks."
    if claim.outcome == FAILED and claim.checks == 1:
        return f"“{term}” did not hold up in its one check."
    if claim.outcome == FAILED and claim.checks == 2:
        return f"“{term}” did not hold up in either of its 2 checks."
    if claim.outcome == FAILED:
        return f"“{term}” did not hold up in any of its {claim.checks} checks."
    return f"“{term}” had mixed results, passing {claim.passed} of its {claim.checks} checks."


def _variable_sentence(claim: VerdictClaim, variable: str) -> str:
    if claim.checks == 1:
        return f"Counted overall or within any phase, “{variable}” passed that check."
    return (
        f"Counted overall or within any phase, “{variable}” passed {claim.passed} of the "
        f"{claim.checks} checks."
    )


def verdict_table(verdicts: Sequence[Verdict], words: Words) -> TextTable:
    """A row for each finding, and under it one for its variable, where that fared better."""
    names = _checks_behind(verdicts)
    groups = []
    for verdict in verdicts:
        term = words.label(verdict.finding.term)
        rows = [[term, _unbroken(verdict.outcome), *_cells(verdict.evidence, names)]]
        if _has_variable_row(verdict):
            variable = f"{label_of(words.trial, verdict.variable)}, overall or within any phase"
            cells = _cells(verdict.variable_evidence, names)
            rows.append([variable, _unbroken(verdict.variable_outcome), *cells])
        groups.append(("", rows))
    header = ["Finding", "Verdict", *(_column_title(name, words.trial) for name in names)]
    return TextTable(header, groups, right=range(2, len(header)))


def _unbroken(words: str) -> str:
    return words.replace(" ", "\u00a0")


def _column_title(name: str, trial: Trial) -> str:
    check = CHECKS[name].worded_for(trial)
    return f"{check.title} ({check.pass_mark})" if check.pass_mark else check.title


def _has_variable_row(verdict: Verdict) -> bool:
    """A variable holds wherever its term does, so the row adds nothing to one that held up."""
    return verdict.outcome != HELD and verdict.variable_evidence != verdict.evidence


def _checks_behind(verdicts: Sequence[Verdict]) -> list[str]:
    names: set[str] = set()
    for verdict in verdicts:
        names.update(each.check for each in (*verdict.evidence, *verdict.variable_evidence))
    return [name for name in CHECKS if name in names]


def _cells(evidence: Sequence[Evidence], names: Sequence[str]) -> list[str]:
    cells = dict.fromkeys(names, _NOT_APPLICABLE)
    for each in evidence:
        mark = "✓" if each.passed else "✗"
        if each.repeats == 1:
            cells[each.check] = mark
        else:
            cells[each.check] = f"{mark}\u00a0{each.held}/{each.repeats}"
    return list(cells.values())


def rules_of_evidence(verdicts: Sequence[Verdict], words: Words) -> str:
    """The note under the table of verdicts."""
    names = _checks_behind(verdicts)
    sentences = [
        "A finding holds in a repeat if its interval lies wholly on the same side of "
        f"{no_change(words)}."
    ]
    sentences += [CHECKS[name].worded_for(words.trial).rule for name in names]
    if any(len(verdict.evidence) < len(names) for verdict in verdicts):
        sentences.append("A dash marks a check that does not apply.")
    if any(_has_variable_row(verdict) for verdict in verdicts):
        sentences.append(
            "A repeat may select a variable within one phase in place of the variable overall, or "
            "the reverse; the row under a finding counts any such term that points the same way."
        )
    return " ".join(sentences)


def checks_not_run(run: Collection[str], trial: Trial) -> str:
    """A sentence that names them, or "" if there are none."""
    absent = [check.worded_for(trial).phrase for name, check in CHECKS.items() if name not in run]
    if not absent:
        return ""
    return f"Not run: {'; '.join(absent)}."
