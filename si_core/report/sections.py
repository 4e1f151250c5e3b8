"""The report's sections, in a paper's order."""

import json
import platform
from collections.abc import Iterator
from datetime import UTC, datetime
from importlib import metadata
from typing import Any

from si_core.analysis.answers.cells import context_of
from si_core.analysis.answers.model import Curve, Subgroups
from si_core.analysis.answers.rule import IMMEDIATE, NOISED, Rule
from si_core.analysis.answers.usual import round_values
from si_core.analysis.effect import Effect
from si_core.analysis.planned.alongside import Alongside
from si_core.analysis.planned.estimate import Planned
from si_core.analysis.planned.tipping import Tipping
from si_core.checks import CHECKS
from si_core.checks.verdict import RULE
from si_core.design.layout import columns_of
from si_core.notes import SYNTHETIC, Caution, counted, listing
from si_core.project.dossier import Answers, AsPromised, Dossier, Searched
from si_core.report import reproduce, tables
from si_core.report.blocks import Block, Heading, Paragraph, Plot
from si_core.report.check_blocks import check_blocks, said
from si_core.report.design_blocks import alongside_blocks
from si_core.report.figures.effects import curve_figure, groups_figure
from si_core.report.figures.forest import forest_figure
from si_core.report.figures.terms import overlap_figure
from si_core.report.tables import TextTable
from si_core.report.text import checks, designs, effects, planned, sentences
from si_core.report.text.log import log_table, standing
from si_core.report.text.methods import CITATION, methods_paragraph, preparation_words
from si_core.report.text.words import Words, capital
from si_core.trial.audit.findings import AboutColumn
from si_core.trial.wording import without_keywords
from si_core.version import __version__

Blocks = Iterator[Block]


def blocks_of(dossier: Dossier) -> list[Block]:
    words = Words.of(dossier.results[0])
    made = f"Made {datetime.now(UTC):%Y-%m-%d %H:%M} UTC with MRT Explorer {__version__}."
    return [
        Heading(f"The effect of {words.treatment} on {words.outcome}: for whom, and when", 1),
        Paragraph(made, "small"),
        *[Paragraph(SYNTHETIC, "caution")] * dossier.trial.settings.synthetic,
        *_flow(dossier),
        *_described(dossier, words),
        *(_planned(dossier, dossier.planned) if dossier.planned else ()),
        *(_moderators(dossier, dossier.searched) if dossier.searched else ()),
        *(_checks(dossier.searched) if dossier.searched else ()),
        *_methods(dossier),
        *_log(dossier),
        *_notes(dossier),
    ]


def _title(result: Any) -> str:
    return "the planned analysis" if isinstance(result, Planned) else "the search for moderators"


def _flow(dossier: Dossier) -> Blocks:
    yield Heading("Participants and rows")
    trials = {result.trial.fingerprint: result.trial for result in dossier.results}
    for trial in trials.values():
        rows = [("Rows in the data", trial.n_rows + sum(count for _, count in trial.flow))]
        rows += [(f"Left out: {reason}", count) for reason, count in trial.flow]
        rows.append((f"Usable, from {counted(trial.n_participants, 'participant')}", trial.n_rows))
        for result in (
            one for one in dossier.results if one.trial.fingerprint == trial.fingerprint
        ):
            if lost := trial.n_rows - result.n_rows:
                why = "gaps in its moderators or controls"
                if not isinstance(result, Planned) and not result.problem.preset.cross_fitted:
                    why = f"the working model's third of participants, and any {why}"
                rows.append((f"Left out of {_title(result)}: {why}", lost))
            people = counted(result.n_participants, "participant")
            rows.append((f"Analysed in {_title(result)}, from {people}", result.n_rows))
        yield TextTable.of(["Step", "Rows"], [[step, f"{count:,}"] for step, count in rows], [1])


def _variables(result: Any) -> list[str]:
    if isinstance(result, Planned):
        columns = result.model.columns
        return columns_of([*columns.moderators.terms, *columns.controls.terms])
    return list(result.problem.columns)


def _described(dossier: Dossier, words: Words) -> Blocks:
    yield Heading("The trial")
    yield Paragraph(planned.trial_sentence(dossier.trial))
    if names := [name for result in dossier.results for name in _variables(result)]:
        yield tables.variables_table(dossier.description.variables, words, names)
    yield tables.outcome_table(dossier.description.outcome, words)
    yield Paragraph(
        "These are plain summaries of the usable rows, with no weights and no controls.", "small"
    )


def _cautions(dossier: Dossier, result: Any) -> Blocks:
    entry = dossier.project.reported(isinstance(result, Planned))
    place = [standing(dossier.project, entry)] if dossier.logged and entry else []
    for note in (*place, *sentences.cautions(result)):
        if isinstance(note, Caution):
            yield Paragraph(note, "caution")


def _planned(dossier: Dossier, part: AsPromised) -> Blocks:
    result, words = part.result, Words.of(part.result)
    yield Heading("The planned analysis")
    yield from _cautions(dossier, result)
    tests = [planned.test_finding(words, columns, test) for columns, test in part.tests.items()]
    found = [planned.planned_overall(result, words), *planned.planned_findings(result, words)]
    missing = designs.tipping_finding(words, result.tipping())
    yield from map(said, [*found, *tests, *filter(None, [missing])])
    yield tables.planned_table(result, words)
    rest = {}
    for question, answer in part.answers.items():
        if isinstance(answer, Alongside):
            yield Heading(capital(effects.question_words(words, question)), 3)
            yield from alongside_blocks(answer, words, result.settings.level)
        elif not isinstance(answer, Tipping):
            rest[question] = answer
    yield from _answers(
        result, words, rest, "These have ordinary intervals, since nothing was picked."
    )


def _moderators(dossier: Dossier, part: Searched) -> Blocks:
    result, words = part.result, Words.of(part.result)
    confirmed = result.confirmed is not None
    yield Heading("Confirmed moderators" if confirmed else "Moderators found in the data")
    yield from _cautions(dossier, result)
    curves = (answer for answer in part.answers.values() if isinstance(answer, Curve))
    line = next(
        (c for c in curves if c.shape == "line" and not c.where and words.clock(c.variable)), None
    )
    overall = sentences.overall_finding(result, words)
    yield Paragraph(
        f"{overall.text} {sentences.for_whom(result, words, line)}", "lead", overall.warning
    )
    if dossier.planned:
        yield from map(Paragraph, planned.reconciled(dossier.planned.result, result, words))
    yield from map(said, sentences.findings(result, words))
    yield Paragraph(sentences.adjustment(result, words), "small")
    if result.rows:
        yield Plot(
            forest_figure(result, words),
            f"The vertical line marks no change. {sentences.how_to_read(result)}",
        )
        yield tables.results_table(result, words)
    if result.why_no_effects:
        yield Paragraph(result.why_no_effects, "small")
    yield from _answers(result, words, part.answers, effects.CORRECTED)
    if part.overlap is not None:
        yield Heading("Overlap", 3)
        yield Plot(overlap_figure(part.overlap), "The arms can be compared only where both occur.")


def _answers(result: Any, words: Words, answers: Answers, allowance: str) -> Blocks:
    level = result.settings.level
    groups = [answer for answer in answers.values() if isinstance(answer, Subgroups)]
    if groups:
        yield Heading("The effect in groups", 3)
        yield from (said(effects.groups_finding(words, answer)) for answer in groups)
        yield Plot(groups_figure(groups, words, result.overall))
        yield tables.groups_table(groups, words, level)
        yield Paragraph(f"{effects.EACH_ALONE} {allowance}", "small")
    for question, answer in answers.items():
        if isinstance(answer, Subgroups):
            continue
        yield Heading(capital(effects.question_words(words, question)), 3)
        if isinstance(answer, Curve):
            behind = next(
                (g for g in groups if g.groups[0].variable == answer.variable and not answer.where),
                None,
            )
            yield said(effects.curve_finding(words, answer))
            yield Plot(curve_figure(answer, words, level, behind))
            at = round_values(answer.values[0], answer.values[-1])
            yield tables.curve_table(result.trace(**question.keywords, at=at), words, level)
        elif isinstance(answer, Rule):
            summary, steps = effects.rule_words(words, answer)
            yield Paragraph(" ".join([summary, *steps]))
            yield said(effects.rule_finding(words, answer))
            yield Paragraph(f"{NOISED} " * bool(steps) + IMMEDIATE, "small")
        elif isinstance(answer, Effect):
            context = context_of(result.trial, question.keywords["context"])
            yield said(effects.context_finding(words, context, answer))
        else:
            yield Paragraph(answer, "caution")


def _checks(part: Searched) -> Blocks:
    if not part.checks:
        return
    result, words = part.result, Words.of(part.result)
    yield Heading("Do the findings hold up?")
    yield from (said(checks.verdict_finding(verdict, words)) for verdict in part.verdicts)
    yield (
        checks.verdict_table(part.verdicts, words)
        if part.verdicts
        else Paragraph(checks.NO_FINDING)
    )
    absent = [
        check.title[0].lower() + check.title[1:]
        for name, check in CHECKS.items()
        if name not in part.checks
    ]
    yield Paragraph(
        RULE * bool(part.verdicts) + f" Not run: {listing(absent)}." * bool(absent), "small"
    )
    for name in part.checks:
        if own := list(check_blocks(name, result, words, part.checks)):
            yield Heading(
                "Other seeds and folds"
                if name == "seeds" and "folds" in part.checks
                else CHECKS[name].title,
                3,
            )
            yield from own


def _methods(dossier: Dossier) -> Blocks:
    yield Heading("Methods")
    steps = {"; ".join(preparation_words(result.trial)): None for result in dossier.results}
    for result in dossier.results:
        entry = dossier.project.reported(isinstance(result, Planned))
        place = standing(dossier.project, entry) if dossier.logged and entry else ""
        yield Heading(capital(_title(result)), 3)
        yield Paragraph(methods_paragraph(result, Words.of(result), place), "methods")
    yield from (Paragraph(f"The file was read with: {own}.", "small") for own in steps)
    if dossier.searched:
        yield Paragraph(
            f"Candidate terms: {', '.join(dossier.searched.result.terms) or 'none'}.", "small"
        )
        yield Paragraph(CITATION, "small")


def _log(dossier: Dossier) -> Blocks:
    if dossier.logged:
        yield Heading("Every analysis in this project's log")
        yield log_table(dossier.project)
    yield Heading("Reproducing this")
    libraries = (
        f"{name} {metadata.version(name)}" for name in ("numpy", "scipy", "pandas", "scikit-learn")
    )
    versions = [f"MRT Explorer {__version__}", f"Python {platform.python_version()}", *libraries]
    yield Paragraph(
        f"Data hash (SHA-256): {dossier.trial.data_hash}. {', '.join(versions)}.", "small"
    )
    recipe = reproduce.Recipe.of(dossier.project, dossier.results)
    if recipe.possible:
        yield Paragraph(reproduce.PORTABLE, "small")
        yield Paragraph("\n".join(recipe.commands(reproduce.CHECKOUT)), "code")
        for name, text in recipe.files().items():
            yield Paragraph(f"{name}:", "small")
            yield Paragraph(json.dumps(json.loads(text), ensure_ascii=False), "code")


def _notes(dossier: Dossier) -> Blocks:
    """What has not been said above. Those on columns that no analysis uses come last."""
    shown = {note for result in dossier.results for note in sentences.cautions(result)} | {
        SYNTHETIC
    }
    notes = dict.fromkeys(
        note for result in dossier.results for note in (*result.trial.notes, *result.general_notes)
    )
    used = {name for result in dossier.results for name in _variables(result)}
    unused = tuple(f"{name} " for name in {*dossier.trial.columns, *dossier.trial.refused} - used)
    rest = [
        note
        for note in notes
        if without_keywords(note) not in shown and " rows are used, from " not in note
    ]
    yield Heading("Notes on the data")
    for note in sorted(
        rest, key=lambda note: isinstance(note, AboutColumn) or note.startswith(unused)
    ):
        yield Paragraph(without_keywords(note), "small")
