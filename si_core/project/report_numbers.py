"""All the numbers that a report shows, worked out before anything is rendered."""

from dataclasses import dataclass
from typing import Any

from si_core.analysis.answers import default_questions
from si_core.analysis.answers.curves import Curve
from si_core.analysis.answers.question import Question
from si_core.analysis.answers.questions import answer_to, ask, unheard
from si_core.analysis.findings import finding_terms
from si_core.analysis.planned.arms_and_lags import has_arms
from si_core.analysis.planned.describe import Description, describe
from si_core.analysis.planned.estimate import Planned
from si_core.analysis.planned.tipping import Tipping, lacks_outcomes, tipping_points
from si_core.analysis.result import Analysis, why_no_effects
from si_core.analysis.views import overlap
from si_core.arrays import Floats
from si_core.checks import for_every_report
from si_core.checks.verdict import Verdict
from si_core.errors import InputError
from si_core.inference.joint import JointTest
from si_core.project.log import Result
from si_core.project.project import Project
from si_core.trial.model import Trial

_MOST_UNPROMPTED = 6

Answers = dict[Question, Any]  # an answer, or the words of its refusal


@dataclass(frozen=True, eq=False)
class Part:
    result: Any
    answers: Answers
    at_round_values: dict[Question, Curve]  # each curve again, for its table


@dataclass(frozen=True, eq=False)
class AsPromised(Part):
    result: Planned
    tests: dict[tuple[str, ...], JointTest]
    tipping: Tipping


@dataclass(frozen=True, eq=False)
class Searched(Part):
    result: Analysis
    checks: dict[str, Any]
    verdicts: list[Verdict]
    overlap: Floats | None


@dataclass(frozen=True, eq=False)
class ReportNumbers:
    project: Project
    logged: bool  # false for a lone result, of whose history nothing is known
    description: Description
    planned: AsPromised | None
    searched: Searched | None

    @property
    def results(self) -> list[Any]:
        return [part.result for part in (self.planned, self.searched) if part]

    @property
    def trial(self) -> Trial:
        return self.results[0].trial


def gather(subject: Project | Result, **files: str) -> ReportNumbers:
    """`files` name a lone result's, as for a `Project`."""
    project = subject if isinstance(subject, Project) else Project(subject.trial, **files)
    results: list[Any] = [subject]
    if isinstance(subject, Project):
        subject.entry()
        results = [entry.result() for kind in (True, False) if (entry := project.reported(kind))]
    planned = searched = None
    for own in results:
        # The report's own questions are no part of what its author looked at.
        result = unheard(own)
        if isinstance(result, Planned):
            tests = joint_tests(result)
            planned = AsPromised(
                result, *_answers(project, result), tests, tipping_points(result.model)
            )
        else:
            searched = _searched(project, result)
    return ReportNumbers(project, subject is project, describe(results[0].trial), planned, searched)


def tested(result: Planned) -> dict[tuple[str, ...], list[str]]:
    """The terms of each variable or product that has several; then all terms, keyed by ()."""
    families: dict[tuple[str, ...], list[str]] = {}
    for term in result.model.terms().terms:
        families.setdefault(term.columns, []).append(term.name)
    several = {columns: names for columns, names in families.items() if len(names) > 1}
    return several | ({(): result.terms} if len(families) > 1 else {})


def joint_tests(result: Planned) -> dict[tuple[str, ...], JointTest]:
    return {columns: result.test(names) for columns, names in tested(result).items()}


def questions_for(project: Project, result: Result) -> list[Question]:
    """The usual ones, and every one that was asked."""
    trial, curves, first = result.trial, [], []
    if isinstance(result, Planned):
        first += [Question.of("missing_outcomes")] * lacks_outcomes(trial)
        first += [Question.of("arms")] * has_arms(trial)
        names = result.model.variables[:_MOST_UNPROMPTED]
        curves = [
            default_questions.line_along(name)
            for name in names
            if default_questions.is_clock(trial, name)
        ]
    elif why_no_effects(result) or result.pick is None:
        return []
    else:
        names = default_questions.behind_findings(result)[:_MOST_UNPROMPTED]
        curves = [
            default_questions.about(result, term)
            for term in finding_terms(result)[:_MOST_UNPROMPTED]
        ]
    groups = [default_questions.groups_of(trial, name) for name in names]
    return list(dict.fromkeys([*first, *groups, *curves, *project.questions(result)]))


def checks_for(project: Project, result: Analysis) -> dict[str, dict[str, int]]:
    """The checks that a report adds to those that were run, with their sizes."""
    done = project.checked(result)
    return {name: size for name, size in for_every_report(result).items() if name not in done}


def _answers(project: Project, result: Result) -> tuple[Answers, dict[Question, Curve]]:
    answers, again = {}, {}
    for question in questions_for(project, result):
        try:
            answers[question] = answer = answer_to(result, question)
        except InputError as error:
            answers[question] = str(error)
            continue
        if isinstance(answer, Curve):
            at = default_questions.round_values(answer.values[0], answer.values[-1])
            again[question] = ask(result, "curve", **question.keywords, at=at)
    return answers, again


def _searched(project: Project, result: Analysis) -> Searched:
    answers = _answers(project, result)
    for name, size in checks_for(project, result).items():
        project.check(name, result, **size)  # type: ignore[arg-type]
    arms = overlap(result) if result.trial.probability is None else None
    return Searched(result, *answers, project.checks(result), project.verdicts(result), arms)
