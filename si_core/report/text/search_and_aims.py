"""Why a search and the planned analyses can seem to disagree.

It reads only the log's entries and fits nothing, so a page can say it at every move of a slider.
"""

from collections.abc import Sequence

from si_core.analysis.overview import overview_of
from si_core.analysis.result import Analysis, why_no_effects
from si_core.notes import listing
from si_core.project.protocol import Aim, same_comparison
from si_core.report.text import numbers
from si_core.report.text.aims import in_quotes
from si_core.report.text.words import Words


def found_only_by_aims(aims: Sequence[Aim], search: Analysis, words: Words) -> str:
    """Of the candidates that are clear in an aim and are not shown to matter; "" with none."""
    alike = _of_the_same_comparison(aims, search)
    if not alike or why_no_effects(search):
        return ""
    overview = overview_of(search)
    not_shown = [name for name in overview.variables if name not in overview.that_matter]
    finders = []
    found = []
    for aim in alike:
        clear = [term.columns for term, _ in aim.entry.findings]
        own = [name for name in not_shown if (name,) in clear]
        if own:
            finders.append(aim)
            found += own
    if not found:
        return ""
    variables = listing(words.column(name) for name in dict.fromkeys(found))
    return (
        f"The change with {variables} has a clear direction in {_named(finders)}, though not in "
        "this search: the search pays for looking at every candidate, so it needs stronger "
        "evidence, and it has its own controls."
    )


def planned_overall_comes_first(aims: Sequence[Aim], search: Analysis) -> str:
    """For a page that gives the search's own overall effect; "" if no aim has that comparison."""
    alike = _of_the_same_comparison(aims, search)
    if not alike:
        return ""
    aim = next((aim for aim in alike if not aim.entry.terms), alike[0])
    ways = ["has its own controls", "may use other rows"]
    if aim.entry.settings.level != search.settings.level:
        here, there = map(numbers.percent, (search.settings.level, aim.entry.settings.level))
        ways.insert(0, f"is at {here} where that is at {there}")
    return f"The average effect to report is that of {_named([aim])}. This one {listing(ways)}."


def _of_the_same_comparison(aims: Sequence[Aim], search: Analysis) -> list[Aim]:
    return [
        aim
        for aim in aims
        if not aim.sensitivity_of and same_comparison(aim.entry.trial, search.trial)
    ]


def _named(aims: Sequence[Aim]) -> str:
    if not aims[0].marked:
        return "the planned analysis"
    noun = "aim" if len(aims) == 1 else "aims"
    return f"the {noun} {in_quotes(aim.name for aim in aims)}"
