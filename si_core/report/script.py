"""A Python script that prints every number of a report, from the data alone.

Names from a file appear in it only as string literals.
"""

import json
import pprint
from collections.abc import Mapping, Sequence
from typing import Any

from si_core.analysis.answers.curves import Curve
from si_core.analysis.answers.default_questions import behind_term, round_values
from si_core.analysis.answers.question import Question
from si_core.analysis.findings import finding_terms
from si_core.analysis.overview import groups_behind, overview_of, unprompted
from si_core.analysis.planned.estimate import Planned
from si_core.analysis.result import Analysis, why_no_effects
from si_core.analysis.rules.rule import Rule
from si_core.checks import CHECKS
from si_core.errors import InputError
from si_core.project.log import Result
from si_core.project.project import Project, logbook_of
from si_core.project.protocol import Aim
from si_core.project.report_numbers import checks_for, questions_for, tested
from si_core.report.text.words import Words
from si_core.settings.analysis import DEFAULTS
from si_core.settings.file import Settings
from si_core.trial.examples import example_of
from si_core.trial.model import Trial

_OPENING = '''\
"""Reproduces an MRT Explorer report.

In MRT Explorer's folder: python run.py reproduce.py [DATA_FILE]
If it was installed with pip: python reproduce.py [DATA_FILE]

Effects are printed on the model's scale, and slopes for one unit of their variable. Where the
report gives a slope for 10 units, it is 10 times this. Its percentages are 100 * (exp(effect) - 1).
"""

import json
import sys

import pandas as pd

import si_core as si

for stream in (sys.stdout, sys.stderr):  # a Windows code page lacks most letters
    if hasattr(stream, "reconfigure"):
        stream.reconfigure(encoding="utf-8", errors="backslashreplace")
pd.set_option("display.max_rows", None, "display.max_columns", None, "display.width", 200)


def read(content):
    settings = si.Settings.from_dict(content)
{reading}
    if trial.data_hash != {data_hash!r}:
        sys.exit("These are not the data that were analysed.")
    return settings, trial


def show(title, *parts):
    print("\\n== " + title, *parts, sep="\\n")


def describe(trial):
    description = si.describe(trial)
    show("Rows left out", pd.DataFrame(trial.flow, columns=["reason", "rows"]))
    show("The trial", trial, description.participants, description.variables, description.outcome)


def describe_arms(content, treated):
    roles = content["trial"]["roles"] | {{"treated": treated}}
    show("With these arms as the treated ones", treated)
    try:
        describe(read(content | {{"trial": content["trial"] | {{"roles": roles}}}})[1])
    except si.InputError as error:
        print(error)


def show_result(title, result):
    counts = f"{{result.n_rows}} rows from {{result.n_participants}} participants"
    level = f"Intervals at level {{result.settings.level}}"
    means = f"Mean outcome, untreated and treated: {{result.means}}"
    fields = ("estimate", "lower", "upper", "p_value", "se", "df", "status")
    overall = pd.DataFrame({{name: getattr(result.overall, name) for name in fields}}, ["overall"])
    show(title, counts, level, means, overall, result.table)
    print(*result.notes, sep="\\n", file=sys.stderr)

'''


def settings_of(result: Result) -> Settings:
    if isinstance(result, Planned):
        return Settings(result.trial.settings, DEFAULTS)
    return Settings(result.trial.settings, result.settings)


def script_of(project: Project, results: Sequence[Result]) -> str:
    lines = [_opening(project, results[0].trial)]
    described = set()
    aims = project.aims
    for number, result in enumerate(results):
        lines += _read(result)
        if result.trial.fingerprint not in described:
            described.add(result.trial.fingerprint)
            lines.append("describe(trial)")
            lines += _other_arms(result.trial)
        if isinstance(result, Planned):
            lines += _planned(project, result)
            if aims:
                lines += _marked(project, aims, number)
        else:
            lines += _searched(project, result)
        lines.append("")
    # In ASCII it survives any editor. All else lies within literals, where escapes are read.
    return "\n".join(lines).encode("ascii", "backslashreplace").decode()


def _opening(project: Project, trial: Trial) -> str:
    example = example_of(trial)
    if example:
        reading = [f"trial = si.demo_trial({example!r}, settings)"]
    else:
        reading = [
            f"source = sys.argv[1] if len(sys.argv) > 1 else {str(project.source)!r}",
            f"people = {str(project.people)!r} if settings.trial.people else None",
            "trial = si.read_trial(source, settings=settings, people=people)",
        ]
    indented = "\n".join(f"    {line}" for line in reading)
    return _OPENING.format(reading=indented, data_hash=trial.data_hash)


def _read(result: Result) -> list[str]:
    content = settings_of(result).to_dict()
    return [f"SETTINGS = {_literal(content)}", "settings, trial = read(SETTINGS)"]


def _other_arms(trial: Trial) -> list[str]:
    """A report describes every arm: the outcome in each, and the variables over them all."""
    arms = None if trial.panel is None else trial.panel.arms
    if arms is None or set(arms.active) == set(arms.treated):
        return []
    active = [arms.names[arm] for arm in arms.active]
    comparisons = [active, *([name] for name in active)]
    return [f"describe_arms(SETTINGS, {treated!r})" for treated in comparisons]


def _planned(project: Project, result: Planned) -> list[str]:
    lines = [
        f"planned = si.estimate(trial, {_keywords(dict(result.settings))})",
        'show_result("A planned analysis", planned)',
        'show("Its controls, which are not causal", planned.control_table)',
    ]
    for names in tested(result).values():
        lines.append(_shown(f"planned.test({list(names)!r})"))
    return lines + _answers("planned", result, questions_for(project, result))


def _marked(project: Project, aims: Sequence[Aim], number: int) -> list[str]:
    """The results come in the aims' order. After the last comes their one table."""
    aim = aims[number]
    lines = []
    if number == 0:
        lines.append("aims = si.Project(trial)")
    marks = _keywords({"name": aim.name, "sensitivity_of": aim.sensitivity_of or None})
    lines.append(f"aims.mark(aims.record(planned).number, {marks})")
    if number == len(aims) - 1:
        lines.append(f'show("The aims", aims.protocol(holm={logbook_of(project).marks.holm}))')
    return lines


def _searched(project: Project, result: Analysis) -> list[str]:
    if result.lock_file is None:
        lines = ["project = si.Project(trial)", "result = project.analyze(**settings.analysis)"]
    else:
        lock = json.loads(result.lock_file)
        del lock["settings"]
        lines = [
            f"LOCK = {_literal(lock)}",
            'result = si.resume(json.dumps(LOCK | {"settings": SETTINGS}).encode(), trial).result',
        ]
    lines.append('show_result("The search for moderators", result)')
    if not why_no_effects(result):
        lines.append(_shown("result.variable_tests()"))
        questions = [*questions_for(project, result), *_behind_the_sentences(result)]
        lines += _answers("result", result, questions)
    return lines + _checks(project, result)


def _behind_the_sentences(result: Analysis) -> list[Question]:
    """The curves that a report's sentences quote, which need have no table of their own."""
    lines = [named.line for named in overview_of(result).named]
    questions = [line.question for line in lines if line is not None]
    words = Words.of(result)
    for term in finding_terms(result):
        if words.carries_group_level(term.name):
            questions.append(behind_term(result.trial, term, words.variables))
    return questions


def _answers(name: str, result: Result, questions: Sequence[Question]) -> list[str]:
    """`name` is the result's in the script."""
    lines = []
    for question in questions:
        lines += _answer(name, result, question)
    return list(dict.fromkeys(lines))


def _answer(name: str, result: Result, question: Question) -> list[str]:
    try:
        answer = unprompted(result, question)
    except InputError:
        return []  # the report gives the refusal, and no number
    call = _call(name, question.kind, question.keywords)
    if isinstance(answer, Rule):
        parts = ("share_sent", "effects", "difference", "table")
        return [_shown(f"{call}.{part}") for part in parts]
    if not isinstance(answer, Curve):
        return [_shown(call)]

    at = round_values(answer.values[0], answer.values[-1])
    lines = [_shown(call), _shown(_call(name, "curve", question.keywords | {"at": at}))]
    groups = groups_behind(result, answer)
    if groups is not None:
        lines += _answer(name, result, groups.question)
    return lines


def _checks(project: Project, result: Analysis) -> list[str]:
    sizes = checks_for(project, result) | project.checked(result)
    if not sizes:
        return []
    lines = ["", "# The checks describe this result, and are not further chances."]
    for name, check in CHECKS.items():
        if name in sizes:
            arguments = ", ".join(filter(None, [repr(name), _keywords(sizes[name])]))
            lines.append(f"checked = project.check({arguments})")
            title = check.worded_for(result.trial).title
            lines.append(f"show({title!r}, checked, checked.export_table())")
    lines.append('show("Verdicts", *project.verdicts())')
    return lines


def _shown(expression: str) -> str:
    return f"show({expression!r}, {expression})"


def _call(name: str, method: str, keywords: Mapping[str, Any]) -> str:
    return f"{name}.{method}({_keywords(keywords)})"


def _keywords(values: Mapping[str, Any]) -> str:
    return ", ".join(f"{name}={value!r}" for name, value in values.items())


def _literal(value: object) -> str:
    return pprint.pformat(value, width=90, sort_dicts=False, compact=True)
