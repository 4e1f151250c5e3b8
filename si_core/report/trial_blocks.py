"""The trial in the report, described once: its title, variables and outcomes."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

import pandas as pd

from si_core.analysis.planned.describe import ALL
from si_core.analysis.planned.estimate import Planned
from si_core.notes import listing
from si_core.project.flow import TrialDescribed, TrialFlow
from si_core.project.log import Result
from si_core.project.report_numbers import ReportNumbers
from si_core.report import columns
from si_core.report.blocks import Block, Heading, Paragraph, TableBlock
from si_core.report.flow_blocks import arm_name, words_of
from si_core.report.tables import TextTable
from si_core.report.text import numbers
from si_core.report.text.words import Words, capital

_PLAIN = "These are plain summaries, with no weights and no controls."


def report_title(report: ReportNumbers) -> str:
    """It is true of every arm and outcome that is analysed."""
    every = [words_of(result.trial) for result in report.results]
    treatments = list(dict.fromkeys(words.treatment for words in every))
    outcomes = listing(dict.fromkeys(words.outcome_in_a_title for words in every), 3)
    arms = [arm.name for arm in report.described.flow.arms if arm.name and arm.treated]
    if len(treatments) > 1 and len(arms) > 1:
        treatments = [words_of(report.trial).arm(name) for name in arms]
    if len(treatments) > 1:
        return f"The effects of {listing(treatments, 4)} on {outcomes}: for whom, and when"
    return f"The effect of {treatments[0]} on {outcomes}: for whom, and when"


def trial_blocks(report: ReportNumbers) -> Iterator[Block]:
    described = report.described
    used = [name for result in report.results for name in variables_used(result)]
    yield Heading("The trial")
    if described.description.variables["variable"].isin(used).any():
        text = "The tables summarize the variables that the analyses use, and the outcome by arm."
        yield Paragraph(text, see=("variables", "outcomes"))
        yield variables_table(described, used)
    else:
        yield Paragraph("The table summarizes the outcome by arm.", see=("outcomes",))
    yield outcomes_table(described)


def trial_supplement(report: ReportNumbers) -> Iterator[Block]:
    if (report.description.outcome["period"] != ALL).any():
        yield Heading("The outcome over time")
        yield over_time_table(report.described)


def variables_used(result: Result) -> list[str]:
    if isinstance(result, Planned):
        return result.model.columns.names
    return list(result.problem.columns)


def variables_table(described: TrialDescribed, names: Sequence[str]) -> TableBlock:
    """The named variables, by whether they belong to a person or to a moment."""
    variables, words = described.description.variables, words_of(described.trial)
    groups = []
    for unit in ("participant", "decision point"):
        own = variables[variables["variable"].isin(names) & (variables["unit"] == unit)]
        lines = []
        for name, group in groupby(own.itertuples(), lambda row: row.variable):
            rows = list(group)
            lines.append(
                [capital(words.with_unit(name)), _summary(words, rows), f"{rows[0].missing:,}"]
            )
        if lines:
            groups.append((f"Over {unit}s", lines))
    content = TextTable(["Variable", "Summary", "Missing"], groups, right=(2,))
    caption = "The variables, over the randomized rows that have an outcome, in every arm."
    return TableBlock(content, caption, _PLAIN, "variables")


def _summary(words: Words, rows: Sequence[Any]) -> str:
    """From one variable's rows of `Description.variables`."""
    first = rows[0]
    if first.level:
        return "; ".join(f"{row.level}: {row.n:,} ({row.share:.0%})" for row in rows)
    if words.is_flag(first.variable):
        return f"yes: {round(first.mean * first.n):,} ({first.mean:.0%})"
    (mean,), (deviation,) = columns.means_and_deviations([first.mean], [first.sd])
    return f"{mean} (SD {deviation}), from {_limit(first.min)} to {_limit(first.max)}"


def _limit(value: float) -> str:
    """To three digits, and a whole number as it is."""
    if math.isnan(value) or value == round(value):
        return numbers.number(value, 0)
    return numbers.number(value, max(0, 2 - math.floor(math.log10(abs(value)))))


def outcomes_table(described: TrialDescribed) -> TableBlock:
    groups = [_outcome_lines(words_of(trial), flow) for trial, flow in described.outcomes]
    summaries = dict.fromkeys(_summary_title(words_of(trial)) for trial, _ in described.outcomes)
    header = ["Arm", "Rows with an outcome", "Missing", " or ".join(summaries)]
    content = TextTable(header, groups, right=(1, 2, 3))
    return TableBlock(content, "The outcome in each arm.", _PLAIN, "outcomes")


def _summary_title(words: Words) -> str:
    return "Rate" if words.yes_no else "Mean (SD)"


def _outcome_lines(words: Words, flow: TrialFlow) -> tuple[str, list[list[str]]]:
    means = _means(words, [arm.mean for arm in flow.arms], [arm.sd for arm in flow.arms])
    lines = [
        [
            capital(arm_name(words, arm)),
            f"{arm.n_rows - arm.n_missing:,}",
            f"{arm.n_missing:,}",
            mean,
        ]
        for arm, mean in zip(flow.arms, means, strict=True)
    ]
    return capital(words.outcome), lines


def _means(words: Words, means: Sequence[float], deviations: Sequence[float]) -> list[str]:
    if words.yes_no:
        return [columns.NO_NUMBER if math.isnan(mean) else f"{mean:.1%}" for mean in means]
    pairs = zip(*columns.means_and_deviations(means, deviations), strict=True)
    return [f"{mean} ({deviation})" for mean, deviation in pairs]


def over_time_table(described: TrialDescribed) -> TableBlock:
    outcome: pd.DataFrame = described.description.outcome
    words = words_of(described.trial)
    outcome = outcome.assign(cell=_means(words, list(outcome["mean"]), list(outcome["sd"])))
    limits = sorted({*outcome["start"].dropna(), *outcome["end"].dropna()})
    written = dict(zip(limits, columns.fixed(limits), strict=True))
    lines = []
    for period, group in groupby(outcome.itertuples(), lambda row: row.period):
        arms = {row.arm: row for row in group}
        first = next(iter(arms.values()))
        line = ["All" if period == ALL else f"{written[first.start]} to {written[first.end]}"]
        for arm in ("treated", "untreated"):
            if arm in arms:
                line += [f"{arms[arm].n_rows:,}", arms[arm].cell]
            else:
                line += ["0", columns.NO_NUMBER]
        lines.append(line)
    summary = _summary_title(words)
    header = [words.elapsed, "Treated rows", summary, "Untreated rows", summary]
    caption = (
        f"{capital(words.outcome)} over time, with {words.treatment} (treated) and with "
        f"{words.comparator} (untreated)."
    )
    return TableBlock(TextTable.of(header, lines, right=(1, 2, 3, 4)), caption, _PLAIN, "over-time")
