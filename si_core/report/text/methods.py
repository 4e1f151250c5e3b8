"""An analysis as a manuscript's methods: what was done, and only that, in whole sentences."""

from collections.abc import Sequence

from si_core.analysis.planned.estimate import Planned
from si_core.analysis.result import Analysis
from si_core.project.project import Project, logbook_of
from si_core.project.protocol import reported_aims, same_comparison
from si_core.project.report_numbers import checks_for, questions_for
from si_core.report.text.design_methods import design_sentences
from si_core.report.text.planned_methods import planned_sentences
from si_core.report.text.search_methods import (
    answer_sentences,
    check_sentences,
    selection_sentences,
)
from si_core.report.text.words import Words
from si_core.version import __version__

SOFTWARE = f"Analyses used MRT Explorer {__version__}."


def methods_paragraph(project: Project, result: Analysis | Planned, standing: str = "") -> str:
    """One result's, to stand alone. `standing` places it among those that were viewed."""
    return " ".join(filter(None, [*methods_sentences(project, result), standing, SOFTWARE]))


def methods_sentences(project: Project, result: Analysis | Planned) -> list[str]:
    return [sentence for topic in methods_by_topic(project, result) for sentence in topic]


def methods_by_topic(project: Project, result: Analysis | Planned) -> list[list[str]]:
    """The sentences of each paragraph, on all that the project's report shows of the result."""
    words = Words.of(result)
    questions = questions_for(project, result)
    if isinstance(result, Planned):
        return [planned_sentences(result, words, questions)]
    effects = answer_sentences(result, questions)
    aims = reported_aims(logbook_of(project))
    if not any(same_comparison(aim.entry.trial, result.trial) for aim in aims):  # or they give it
        effects.insert(0, "The overall effect came from a model with the main effect alone.")
    checks = check_sentences(checks_for(project, result) | project.checked(result), result.trial)
    return [topic for topic in (selection_sentences(result, words), effects, checks) if topic]


def shared_design(results: Sequence[Analysis | Planned]) -> list[str]:
    """What is true of the trial in every one of several analyses, and so is said once."""
    if len(results) < 2:
        return []
    first, *others = [design_sentences(Words.of(result)) for result in results]
    return [sentence for sentence in first if all(sentence in other for other in others)]
