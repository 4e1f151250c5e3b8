"""All the numbers that a report shows, worked out before anything is rendered."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from si_core.analysis.analyze import run_analysis
from si_core.analysis.answers import default_questions
from si_core.analysis.answers.cells import RANGE
from si_core.analysis.answers.curves import Curve
from si_core.analysis.answers.groups import Subgroups
from si_core.analysis.answers.question import Question
from si_core.analysis.answers.questions import ask, tell_listeners, unheard
from si_core.analysis.effect import Effect
from si_core.analysis.findings import leading_method, main_method
from si_core.analysis.overlap import overlap
from si_core.analysis.overview import (
    Overview,
    groups_behind,
    groups_of_all,
    overview_of,
    unprompted,
)
from si_core.analysis.planned.arms_and_lags import has_arms
from si_core.analysis.planned.describe import Description
from si_core.analysis.planned.estimate import Planned
from si_core.analysis.planned.tipping import Tipping, lacks_outcomes, tipping_points
from si_core.analysis.result import Analysis, why_no_effects
from si_core.arrays import Floats
from si_core.checks import CHECKS, for_every_report
from si_core.checks.verdict import Verdict, verdicts
from si_core.errors import InputError
from si_core.inference.joint import JointTest
from si_core.project.flow import TrialDescribed, describe_once
from si_core.project.log import Entry, Result, identity
from si_core.project.project import Project, logbook_of
from si_core.project.protocol import UNMARKED, Aim, ProtocolRow, protocol_rows, reported_aims
from si_core.settings.analysis import AnalysisSettings
from si_core.trial.model import Trial

_MOST_UNPROMPTED = 6
_OF_THE_DRAW = ("seed", "tau", "lam", "methods", "penalty", "gamma", "randomizer")

Answers = dict[Question, Any]  # an answer, or the words of its refusal


@dataclass(frozen=True, eq=False)
class Part:
    """One result in a report, with its answers to the questions about the effect itself."""

    result: Any
    answers: Answers
    at_round_values: dict[Question, Curve]  # each curve again, for its table
    groups_behind: dict[Question, Subgroups | None]  # each curve's


@dataclass(frozen=True, eq=False)
class AimNumbers(Part):
    """Of an aim, a sensitivity analysis, or the planned analysis where nothing is marked."""

    result: Planned
    row: ProtocolRow
    usual: list[Question]  # those that a report asks by itself
    tests: dict[tuple[str, ...], JointTest]
    tipping: Tipping
    controls: Sequence[tuple[str, Effect]]  # led by the intercept

    @property
    def aim(self) -> Aim:
        return self.row.aim


@dataclass(frozen=True, eq=False)
class Searched(Part):
    result: Analysis
    overview: Overview | None  # unless its preset gives no effects
    leading: list[Question]  # those that belong in the paper itself
    other_candidates: list[Question]  # the groups of the other candidate variables
    checks: dict[str, Any]
    verdicts: list[Verdict]
    overlap: Floats | None


@dataclass(frozen=True, eq=False)
class ReportNumbers:
    project: Project
    logged: bool  # false for a lone result, of whose history nothing is known
    described: TrialDescribed
    aims: tuple[AimNumbers, ...]
    searched: Searched | None

    @property
    def results(self) -> list[Any]:
        """Every planned analysis, each on its own arms and outcome, and then the search."""
        return [part.result for part in (*self.aims, self.searched) if part is not None]

    @property
    def names(self) -> list[str]:
        """What a sentence calls each of `results`."""
        names = [
            f"“{part.aim.name}”" if part.aim.marked else "the planned analysis"
            for part in self.aims
        ]
        return names if self.searched is None else [*names, "the search"]

    @property
    def trial(self) -> Trial:
        """The one that the report describes."""
        return self.described.trial

    @property
    def description(self) -> Description:
        return self.described.description


def gather(
    subject: Project | Result, asked: Sequence[Question] = (), add_checks: bool = True, **files: str
) -> ReportNumbers:
    """For a lone result, `asked` are the questions put to it, and `files` name its files.

    Without `add_checks`, it holds only the checks that were run, and is quick enough for a page.
    """
    aims: Sequence[Aim] = ()
    planned: list[Planned] = []
    search = None
    if isinstance(subject, Project):
        project = subject
        aims = reported_aims(logbook_of(project))
        planned = [aim.entry.result() for aim in aims]
        entry = project.reported(planned=False)
        if entry is not None:
            search = as_viewed(project, entry)
        elif not aims:
            project.entry().result()  # which says why there is nothing to report
    else:
        project = _project_of(subject, asked, files)
        if isinstance(subject, Planned):
            entry = Entry.of(1, logbook_of(project).now(), subject)
            aims = [Aim(UNMARKED, entry, marked=False)]
            planned = [subject]
        else:
            search = subject

    # The report's own questions are no part of what its author looked at.
    planned = [unheard(result) for result in planned]
    rows = protocol_rows(aims, planned, logbook_of(project).marks.holm)
    searched = None if search is None else _searched(project, unheard(search), add_checks)
    trials = [result.trial for result in (*planned, search) if result is not None]
    return ReportNumbers(
        project=project,
        logged=subject is project,
        described=describe_once(trials),
        aims=tuple(_aim_numbers(project, row) for row in rows),
        searched=searched,
    )


def _aim_numbers(project: Project, row: ProtocolRow) -> AimNumbers:
    result = row.result
    return AimNumbers(
        result,
        *_answers(project, result),
        row=row,
        usual=_usual_for_planned(project, result),
        tests=joint_tests(result),
        tipping=tipping_points(result.model),
        controls=result.control_rows,
    )


def as_viewed(project: Project, entry: Entry) -> Any:
    """An entry's result, with every interval method that has been shown for it."""
    further = logbook_of(project).viewed(entry).further_methods
    if not further or entry.why_unrepeatable or not isinstance(entry.settings, AnalysisSettings):
        return entry.result()
    settings = replace(entry.settings, methods=(*entry.methods, *further))
    if leading_method(settings.methods) is not leading_method(entry.methods):
        return entry.result()  # they were shown for another entry, which another method leads
    return run_analysis(entry.trial, settings)


def _project_of(result: Result, asked: Sequence[Question], files: dict[str, str]) -> Project:
    project = Project(result.trial, **files)
    if asked:
        twin = unheard(result)  # so that the user's result gains no listener
        project.record(twin)
        for question in asked:
            tell_listeners(twin, question)
    return project


def tested(result: Planned) -> dict[tuple[str, ...], list[str]]:
    """The terms of each variable or product that has several; then all terms, keyed by ()."""
    families: dict[tuple[str, ...], list[str]] = {}
    for term in result.model.terms().terms:
        families.setdefault(term.columns, []).append(term.name)
    several = {columns: names for columns, names in families.items() if len(names) > 1}
    if len(families) > 1:
        several[()] = result.terms
    return several


def joint_tests(result: Planned) -> dict[tuple[str, ...], JointTest]:
    return {columns: result.test(names) for columns, names in tested(result).items()}


def questions_for(project: Project, result: Result) -> list[Question]:
    """The usual ones, and every one that was asked."""
    if isinstance(result, Planned):
        questions = [*_usual_for_planned(project, result), *project.questions(result)]
    elif why_no_effects(result):
        questions = []
    else:
        asked = _asked_of_search(project, result)
        every_variable = [answer.question for answer in groups_of_all(result)]
        questions = [*_leading(result, asked), *every_variable, *asked]
    return list(dict.fromkeys(questions))


def _usual_for_planned(project: Project, result: Planned) -> list[Question]:
    """Where there are aims, they say which arms are compared."""
    trial = result.trial
    questions = []
    if lacks_outcomes(trial):
        questions.append(Question.of("missing_outcomes"))
    if has_arms(trial) and not project.aims:
        questions.append(Question.of("arms"))
    names = result.model.variables[:_MOST_UNPROMPTED]
    questions += [default_questions.groups_of(trial, name) for name in names]
    clocks = [name for name in names if default_questions.is_clock(trial, name)]
    return questions + [default_questions.line_along(name) for name in clocks]


def _asked_of_search(project: Project, result: Analysis) -> list[Question]:
    """An answer that holds still is the same on every draw, whichever one it was asked on."""
    asked = list(project.questions(result))
    for entry in project.log:
        if entry.planned or entry.trial.fingerprint != result.trial.fingerprint:
            continue
        if _without_the_draw(entry.settings) == _without_the_draw(result.settings):
            asked += [question for question in project.questions(entry) if question.together]
    return asked


def _without_the_draw(settings: Any) -> dict[str, Any]:
    return {name: value for name, value in dict(settings).items() if name not in _OF_THE_DRAW}


def _leading(result: Analysis, asked: list[Question]) -> list[Question]:
    """The groups of the variables that matter, their curves and time's, and the last rule asked."""
    overview, trial = overview_of(result), result.trial
    names = overview.clearest[:_MOST_UNPROMPTED]
    questions = [
        answer.question for answer in groups_of_all(result) if answer.variables[0] in names
    ]
    clocks = [name for name in overview.variables if default_questions.is_clock(trial, name)]
    numbers = [
        named.variable for named in overview.named if named.groups.groups[0].cells[0].kind == RANGE
    ]
    along = dict.fromkeys([*clocks[:1], *numbers])
    questions += [default_questions.line_along(name, together=True) for name in along]
    rules = [question for question in asked if question.kind == "rule" and question.together]
    return questions + rules[-1:]


def checks_for(project: Project, result: Analysis) -> dict[str, dict[str, int]]:
    """The checks that a report adds to those that were run, with their sizes."""
    done = project.checked(result)
    return {name: size for name, size in for_every_report(result).items() if name not in done}


def _answers(
    project: Project, result: Result
) -> tuple[Answers, dict[Question, Curve], dict[Question, Subgroups | None]]:
    answers = {}
    at_round_values = {}
    behind = {}
    for question in questions_for(project, result):
        try:
            answer = unprompted(result, question)
        except InputError as error:
            answer = str(error)
        answers[question] = answer
        if isinstance(answer, Curve):
            at = default_questions.round_values(answer.values[0], answer.values[-1])
            at_round_values[question] = ask(result, "curve", **question.keywords, at=at)
            behind[question] = groups_behind(result, answer)
    return answers, at_round_values, behind


def _checks(project: Project, result: Analysis) -> dict[str, Any]:
    """Those that the report adds are not logged, since its author has not looked at them."""
    outcomes = project.checks(result)
    kept = logbook_of(project).report_checks
    for name, size in checks_for(project, result).items():
        key = (identity(result), main_method(result).name, name)
        if key not in kept:
            kept[key] = CHECKS[name].perform(result, None, **size)
        outcomes[name] = kept[key]
    return {name: outcomes[name] for name in CHECKS if name in outcomes}


def _searched(project: Project, result: Analysis, add_checks: bool) -> Searched:
    answers = _answers(project, result)
    overview = None
    leading = []
    other_candidates = []
    if not why_no_effects(result):
        overview = overview_of(result)
        leading = _leading(result, _asked_of_search(project, result))
        every_variable = [answer.question for answer in groups_of_all(result)]
        other_candidates = [question for question in every_variable if question not in leading]
    checks = _checks(project, result) if add_checks else project.checks(result)
    return Searched(
        result,
        *answers,
        overview=overview,
        leading=leading,
        other_candidates=other_candidates,
        checks=checks,
        verdicts=verdicts(result, checks),
        overlap=overlap(result) if result.trial.probability is None else None,
    )
