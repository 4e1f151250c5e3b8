"""The tables of a protocol: its aims together, each one's model, and the controls."""

import math
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace

from si_core.analysis.effect import Effect
from si_core.analysis.planned.estimate import NOT_CAUSAL, Planned
from si_core.analysis.planned.model import INTERCEPT
from si_core.design.sample import Variable
from si_core.design.terms import Term
from si_core.notes import listing
from si_core.project.protocol import OVERALL, ProtocolRow
from si_core.report import columns
from si_core.report.blocks import TableBlock
from si_core.report.tables import TextTable
from si_core.report.text import numbers
from si_core.report.text.aims import full_name, in_quotes
from si_core.report.text.planned import f_words
from si_core.report.text.words import Words, capital

PROTOCOL_KEY = "aims"
_MOST_NAMED = 20

Worded = tuple[ProtocolRow, Words]
Coefficients = Sequence[tuple[str, Effect]]


def protocol_table(rows: Sequence[Worded]) -> TableBlock:
    """A line for each aim and sensitivity analysis. What all of them share is in the caption."""
    quantities = {_quantity(words) for _, words in rows}
    levels = {numbers.percent(row.result.settings.level) for row, _ in rows}
    has_percentages = any(columns.has_percent(words) for _, words in rows)
    is_adjusted = any(not math.isnan(row.p_adjusted) for row, _ in rows)

    lines = []
    for (row, words), estimate in zip(rows, _estimates(rows), strict=True):
        if len(levels) > 1 and row.tested[1] is not None:
            estimate = f"{estimate}, at {numbers.percent(row.result.settings.level)}"
        line = [
            full_name(row.aim),
            _what_is_tested(row, words, names_quantity=len(quantities) > 1),
            f"{row.result.n_rows:,} ({row.result.n_participants:,})",
            f"{estimate} {columns.flag(words, row.test.status)}".strip(),
        ]
        if has_percentages:
            line.append(_percentage(row, words))
        line.append(numbers.p_value(row.test.p_value))
        if is_adjusted:
            line.append(numbers.p_value(row.p_adjusted))
        lines.append(line)

    interval = f"{min(levels)} interval" if len(levels) == 1 else "interval"
    header = ["Aim", "What is tested", "Rows (people)", f"Estimate ({interval})"]
    if has_percentages:
        header.append("Change, %")
    header.append("p")
    if is_adjusted:
        header.append("p (Holm)")
    if len(quantities) == 1:
        caption = f"The aims and their tests: effects on {min(quantities)}, with {interval}s."
    else:
        caption = f"The aims and their tests, with {interval}s."
    content = TextTable.of(header, lines, right=range(2, len(header)))
    return TableBlock(content, caption, _protocol_note(rows, is_adjusted), PROTOCOL_KEY)


def as_in_protocol_table(words: Words, rows: Sequence[Worded]) -> Words:
    """An aim's words, set to give an estimate with the decimals that the aims' table gives it."""
    effects = []
    steps = []
    for row, own in rows:
        term, effect = row.tested
        if effect is not None and _quantity(own) == _quantity(words):
            effects.append(effect)
            steps.append(own.step(term)[0])
    if not effects:
        return words
    return replace(words, least_decimals=columns.decimals_of(words, effects, steps))


def _quantity(words: Words) -> str:
    """The outcome, and the scale where that is not its own."""
    if words.ratio:
        return f"{words.outcome} (as a ratio)"
    if words.points:
        return f"{words.outcome} (in percentage points)"
    return words.outcome


def _what_is_tested(row: ProtocolRow, words: Words, names_quantity: bool) -> str:
    comparison = f"{words.treatment} against {words.comparator}"
    if names_quantity:
        comparison = f"{comparison}, on {_quantity(words)}"
    term, effect = row.tested
    if effect is None:
        variables = listing((words.column(name) for name in row.result.model.variables), 12)
        return f"Moderation by {variables}; {comparison}"
    if term == OVERALL:
        return f"Overall effect; {comparison}"
    if words.ratio:
        return f"Ratio of ratios for {words.stepped(term)}; {comparison}"
    return f"Change in the effect with {words.stepped(term)}; {comparison}"


def _estimates(rows: Sequence[Worded]) -> list[str]:
    """Those of one outcome on one scale share their decimals. A joint test gives its statistic."""
    cells = [columns.NO_NUMBER] * len(rows)
    alike: dict[Hashable, list[tuple[int, Effect, float]]] = {}
    for place, (row, words) in enumerate(rows):
        term, effect = row.tested
        if effect is not None:
            alike.setdefault(_quantity(words), []).append((place, effect, words.step(term)[0]))
        elif not math.isnan(row.test.statistic):
            cells[place] = f_words(row.test)
    for some in alike.values():
        places, effects, steps = zip(*some, strict=True)
        _, words = rows[places[0]]
        for place, cell in zip(places, columns.bracketed(words, effects, steps), strict=True):
            cells[place] = cell or columns.NO_NUMBER
    return cells


def _percentage(row: ProtocolRow, words: Words) -> str:
    term, effect = row.tested
    if effect is None or not columns.has_percent(words):
        return columns.NO_NUMBER
    step, _ = words.step(term)
    return columns.percent_cell(step * effect.estimate, step * effect.lower, step * effect.upper)


def _protocol_note(rows: Sequence[Worded], is_adjusted: bool) -> str:
    names_by_controls: dict[str, list[str]] = {}
    for row, words in rows:
        names_by_controls.setdefault(controls_words(row.result, words), []).append(row.aim.name)
    if len(names_by_controls) == 1:
        sentences = [f"Controls: {min(names_by_controls)}."]
    else:
        sentences = [
            f"Controls in {in_quotes(names)}: {controls}."
            for controls, names in names_by_controls.items()
        ]
    if any(row.result.terms for row, _ in rows):
        sentences.append("Moderators are controls too.")
    for row, words in rows:
        term, effect = row.tested
        if effect is not None and term == OVERALL:
            sentences.append(columns.percent_note(words))
        elif effect is not None and columns.has_percent(words):
            sentences.append(_slope_percent_note(words))
    if is_adjusted:
        sentences.append("Holm's adjustment is across the aims. The intervals are not adjusted.")
    return " ".join(sentence for sentence in dict.fromkeys(sentences) if sentence)


def _slope_percent_note(words: Words) -> str:
    return (
        "For a change in the effect, the percentage is the change in the ratio of the geometric "
        f"means of {words.before_log}, treated over untreated."
    )


def controls_words(result: Planned, words: Words) -> str:
    terms = result.model.columns.controls.terms
    names = dict.fromkeys(column for term in terms for column in term.columns)
    return listing((words.column(name) for name in names), _MOST_NAMED) or "none"


def model_table(
    result: Planned, words: Words, name: str = "", with_overall: bool = True, key: str = ""
) -> TableBlock:
    """Every coefficient of the effect. `name` is its aim's, if it has one."""
    (_, intercept), *slopes = result.rows
    effects = []
    if with_overall:
        effects.append(("Overall", result.overall, 1.0))
    if slopes:
        effects.append(("Intercept: where every term is 0", intercept, 1.0))
    changes = [(capital(words.stepped(term)), slope, words.step(term)[0]) for term, slope in slopes]

    labels, estimates, steps = zip(*effects, *changes, strict=True)
    errors = [words.factor * step * own.se for own, step in zip(estimates, steps, strict=True)]
    every_cell = columns.effect_cells(words, estimates, steps)
    lines = []
    for label, effect, cells, error in zip(
        labels, estimates, every_cell, columns.fixed(errors, digits=2), strict=True
    ):
        *estimate_cells, p_cell = cells
        lines.append([label, *estimate_cells, error, numbers.number(effect.df, 1), p_cell])
    groups = [(words.effect_title, lines[: len(effects)])]
    if changes:
        groups.append((words.slope_title, lines[len(effects) :]))

    _, *titles, p_title = columns.effect_header(words, result.settings.level)
    error_title = "SE of the log" if words.ratio else "SE"
    header = ["Term", "Estimate", *titles, error_title, "df", p_title]
    model = f"The model of “{name}”" if name else "The planned model"
    caption = (
        f"{model}: the effect of {words.treatment} against {words.comparator} on "
        f"{_quantity(words)}, with {numbers.percent(result.settings.level)} intervals."
    )
    notes = [f"Controls: {controls_words(result, words)}."]
    if slopes and result.model.columns.controls.terms:
        notes.append("Moderators are controls too, and are not centred.")
    elif slopes:
        notes = ["The moderators are the only controls, and are not centred."]
    notes.append(columns.percent_note(words))
    if slopes and columns.has_percent(words):
        notes.append(_slope_percent_note(words))
    content = TextTable(header, groups, right=range(1, len(header)))
    return TableBlock(content, caption, " ".join(notes).strip(), key)


def controls_table(rows: Sequence[tuple[ProtocolRow, Words, Coefficients]]) -> TableBlock:
    """The working model's coefficients. Those of one outcome on one scale share their decimals."""
    stepped = [_stepped_controls(*row) for row in rows]
    cells: dict[str, Iterator[str]] = {}
    for _, words, _ in rows:
        alike = [
            control
            for (_, other, _), controls in zip(rows, stepped, strict=True)
            if _quantity(other) == _quantity(words)
            for control in controls
        ]
        _, effects, steps = zip(*alike, strict=True)
        cells[_quantity(words)] = iter(columns.bracketed(words, effects, steps))

    groups = []
    for (row, words, _), controls in zip(rows, stepped, strict=True):
        lines = []
        for label, effect, _ in controls:
            cell = next(cells[_quantity(words)]) or columns.NO_NUMBER
            estimate = f"{cell} {columns.flag(words, effect.status)}".strip()
            lines.append([capital(label), estimate, numbers.p_value(effect.p_value)])
        level = numbers.percent(row.result.settings.level)
        groups.append((f"{row.aim.name}: {_quantity(words)}, {level} intervals", lines))
    notes: list[str] = [NOT_CAUSAL]
    if any(words.ratio for _, words, _ in rows):
        notes.append("As a ratio, the intercept is the untreated mean, and the others multiply it.")
    content = TextTable(["Control", "Coefficient (interval)", "p"], groups, right=(1, 2))
    return TableBlock(content, "The coefficients of the controls.", " ".join(notes), "controls")


def _stepped_controls(
    row: ProtocolRow, words: Words, coefficients: Coefficients
) -> list[tuple[str, Effect, float]]:
    """Each one's label, coefficient and step, in the units of the effect's own slopes."""
    model = row.result.model.columns
    terms: dict[str, Term] = {}
    variables: dict[str, Variable] = {}
    for matrix in (model.controls, model.moderators):
        terms |= {term.name: term for term in matrix.terms}
        variables |= {name: matrix.sample.variable(name) for name in matrix.variables}
    words = replace(words, terms=terms, variables=variables)
    return [
        ("Intercept" if name == INTERCEPT else words.stepped(name), effect, words.step(name)[0])
        for name, effect in coefficients
    ]
