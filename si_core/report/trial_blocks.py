"""The trial in the report, described once: the flow of its rows, every arm, and its variables."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

import pandas as pd

from si_core.analysis.planned.describe import ALL
from si_core.analysis.planned.estimate import Planned
from si_core.notes import counted, listing
from si_core.project.flow import ArmRows, TrialDescribed, TrialFlow, rows_of
from si_core.project.log import Result
from si_core.project.report_numbers import ReportNumbers
from si_core.report import columns
from si_core.report.blocks import Block, Heading, Paragraph, Table
from si_core.report.tables import TextTable
from si_core.report.text import numbers
from si_core.report.text.words import Words, capital
from si_core.trial.model import Trial, WeightKind

SEARCH = "Search for moderators"
_PLAIN = "These are plain summaries, with no weights and no controls."


def words_of(trial: Trial) -> Words:
    """For what is said of a trial, and of no model."""
    return Words(trial, terms={}, variables={}, ratio=False)


def report_title(report: ReportNumbers) -> str:
    """It is true of every arm and outcome that is analysed."""
    every = [words_of(result.trial) for result in report.results]
    treatments = list(dict.fromkeys(words.treatment for words in every))
    outcomes = listing(dict.fromkeys(words.outcome for words in every), 3)
    arms = [arm.name for arm in report.described.flow.arms if arm.name and arm.treated]
    if len(treatments) > 1 and len(arms) > 1:
        treatments = [words_of(report.trial).arm(name) for name in arms]
    if len(treatments) > 1:
        return f"The effects of {listing(treatments, 4)} on {outcomes}: for whom, and when"
    return f"The effect of {treatments[0]} on {outcomes}: for whom, and when"


def flow_blocks(report: ReportNumbers) -> Iterator[Block]:
    described = report.described
    names = [part.aim.name for part in report.aims]
    if report.searched is not None:
        names.append(SEARCH)
    yield Heading("Participants and rows")
    yield Paragraph(trial_sentences(described), see=("flow", "rows"))
    yield flow_table(described)
    yield _analyses_table(described, names, report.results)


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


def trial_sentences(described: TrialDescribed) -> str:
    """They say nothing of the outcome."""
    trial, flow = described.trial, described.flow
    participants = counted(flow.n_participants, "participant")
    if trial.cluster_ids:
        participants = f"{participants} in {counted(len(trial.cluster_ids), 'cluster')}"
    sentences = [
        f"The data hold {participants}, with "
        f"{counted(flow.n_randomized, 'randomized decision point')} that can be used."
    ]
    if trial.availability is not None:
        shares = trial.availability
        sentences.append(
            f"On average they were available at {shares.mean():.0%} of their decision points "
            f"(from {shares.min():.0%} to {shares.max():.0%})."
        )
    words = words_of(trial)
    received = [
        f"{_arm_name(words, arm)} at {arm.n_rows:,} ({arm.n_rows / flow.n_randomized:.1%})"
        for arm in flow.arms
    ]
    sentences.append(f"Of those that can be used, they had {listing(received, 12)}.")
    return " ".join(sentences)


def clusters_and_weights(result: Result, words: Words) -> str:
    """What an analysis clusters by and weights for; "" if it is by participant, with no weights."""
    trial = result.trial
    roles = trial.settings.roles
    parts = []
    if roles.cluster:
        clusters = counted(len(trial.cluster_ids), "cluster")
        parts.append(f"{clusters}, by {words.column(roles.cluster)}")
    if WeightKind.GIVEN in trial.weight_kinds and roles.weight:
        parts.append(f"weighted by {words.column(roles.weight)}")
    if WeightKind.MISSING_OUTCOMES in trial.weight_kinds:
        given = listing(map(words.column, trial.settings.preparation.weight_missing), 12)
        parts.append(f"weighted for missing outcomes, given {given}")
    if WeightKind.ARMS in trial.weight_kinds:
        parts.append("weighted for the arms that are left out")
    return "; ".join(parts)


def _arm_name(words: Words, arm: ArmRows) -> str:
    if arm.name is not None:
        return words.arm(arm.name)
    if arm.treated:
        return words.treatment
    if words.trial.settings.roles.treated and not words.names_comparator:
        return f"no {words.treatment}"
    return words.comparator


def flow_table(described: TrialDescribed) -> Table:
    flow, words = described.flow, words_of(described.trial)
    steps = [["Rows in the data", f"{flow.n_read:,}", ""]]
    steps += [
        [f"Left out: {_labelled(words, reason)}", f"{count:,}", ""] for reason, count in flow.losses
    ]
    steps.append(["Randomized", f"{flow.n_randomized:,}", f"{flow.n_participants:,}"])
    arms = [
        [capital(_arm_name(words, arm)), f"{arm.n_rows:,}", f"{arm.n_participants:,}"]
        for arm in flow.arms
    ]
    content = TextTable(["Step", "Rows", "Participants"], [("", steps), ("By arm", arms)], (1, 2))
    caption = "The flow of rows into each arm. A row is one participant's decision point."
    return Table(content, caption, key="flow")


def _labelled(words: Words, reason: str) -> str:
    """A reason for leaving rows out, with a role's own name in place of its columns'."""
    roles = words.trial.settings.roles
    names = {
        " or ".join(roles.time_columns): "the time",
        " or ".join(roles.arm_columns): "the arm" if words.by_arm else "the treatment",
        roles.availability: "availability",
    }
    reasons = {f"{source} is missing": f"{name} is missing" for source, name in names.items()}
    return reasons.get(reason, reason)


def _analyses_table(
    described: TrialDescribed, names: Sequence[str], results: Sequence[Result]
) -> Table:
    """A column that would be all noughts is left out."""
    counts = [rows_of(result) for result in results]
    unused = "With a gap in a variable"
    if any(_keeps_a_third_back(result) for result in results):
        unused = "With a gap, or kept for the working model"
    cells: dict[str, list[str]] = {"Analysis": list(names)}
    for title, values in (
        ("Randomized", [own.n_randomized for own in counts]),
        ("In another arm", [own.n_in_other_arms for own in counts]),
        ("With no outcome", [own.n_without_outcome for own in counts]),
        (unused, [own.n_unused for own in counts]),
        ("Analysed", [result.n_rows for result in results]),
        ("Participants", [result.n_participants for result in results]),
    ):
        if any(values):
            cells[title] = [f"{value:,}" for value in values]
    right = range(1, len(cells))
    designs = [clusters_and_weights(result, words_of(result.trial)) for result in results]
    if any(designs):
        cells["Clusters and weights"] = [capital(design) or "None" for design in designs]
    content = TextTable.of(list(cells), zip(*cells.values(), strict=True), right)
    note = _other_flows(described, names)
    return Table(content, "The rows that each analysis left out and used.", note, "rows")


def _keeps_a_third_back(result: Result) -> bool:
    return not isinstance(result, Planned) and not result.problem.preset.cross_fitted


def _other_flows(described: TrialDescribed, names: Sequence[str]) -> str:
    """Of the analyses that read the data in another way than the table of the flow shows."""
    words = words_of(described.trial)
    names_by_losses: dict[tuple[tuple[str, int], ...], list[str]] = {}
    for name, flow in zip(names, described.flow_of_each, strict=True):
        if flow.losses != described.flow.losses:
            names_by_losses.setdefault(flow.losses, []).append(f"“{name}”")
    sentences = []
    for losses, own_names in names_by_losses.items():
        subject = f"For {listing(own_names, 12)}"
        if losses:
            steps = listing(
                (f"{count:,} where {_labelled(words, reason)}" for reason, count in losses), 12
            )
            sentences.append(f"{subject}, the rows left out beforehand were {steps}.")
        else:
            sentences.append(f"{subject}, no row was left out beforehand.")
    return " ".join(sentences)


def variables_table(described: TrialDescribed, names: Sequence[str]) -> Table:
    """The named variables, by whether they belong to a person or to a moment."""
    variables, words = described.description.variables, words_of(described.trial)
    groups = []
    for unit in ("participant", "decision point"):
        own = variables[variables["variable"].isin(names) & (variables["unit"] == unit)]
        lines = []
        for name, group in groupby(own.itertuples(), lambda row: row.variable):
            rows = list(group)
            lines.append(
                [capital(words.column(name)), _summary(words, rows), f"{rows[0].missing:,}"]
            )
        if lines:
            groups.append((f"Over {unit}s", lines))
    content = TextTable(["Variable", "Mean, or count", "Missing"], groups, right=(2,))
    caption = "The variables, over the randomized rows that have an outcome, in every arm."
    return Table(content, caption, _PLAIN, "variables")


def _summary(words: Words, rows: Sequence[Any]) -> str:
    """From one variable's rows of `Description.variables`."""
    first = rows[0]
    if first.level:
        return "; ".join(f"{row.level}: {row.n:,} ({row.share:.0%})" for row in rows)
    if words.is_flag(first.variable):
        return f"yes: {round(first.mean * first.n):,} ({first.mean:.0%})"
    mean, deviation = columns.fixed([first.mean, first.sd])
    return f"{mean} (SD {deviation}), from {_limit(first.min)} to {_limit(first.max)}"


def _limit(value: float) -> str:
    """To three digits, and a whole number as it is."""
    if math.isnan(value) or value == round(value):
        return numbers.number(value, 0)
    return numbers.number(value, max(0, 2 - math.floor(math.log10(abs(value)))))


def outcomes_table(described: TrialDescribed) -> Table:
    groups = [_outcome_lines(words_of(trial), flow) for trial, flow in described.outcomes]
    header = ["Arm", "Rows with an outcome", "Missing", "Mean (SD), or rate"]
    content = TextTable(header, groups, right=(1, 2, 3))
    return Table(content, "The outcome in each arm.", _PLAIN, "outcomes")


def _outcome_lines(words: Words, flow: TrialFlow) -> tuple[str, list[list[str]]]:
    means = _means(words, [arm.mean for arm in flow.arms], [arm.sd for arm in flow.arms])
    lines = [
        [
            capital(_arm_name(words, arm)),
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
    digits = columns.fixed([*means, *deviations])
    pairs = zip(digits[: len(means)], digits[len(means) :], strict=True)
    return [f"{mean} ({deviation})" for mean, deviation in pairs]


def over_time_table(described: TrialDescribed) -> Table:
    outcome: pd.DataFrame = described.description.outcome
    words = words_of(described.trial)
    outcome = outcome.assign(cell=_means(words, list(outcome["mean"]), list(outcome["sd"])))
    lines = []
    for period, group in groupby(outcome.itertuples(), lambda row: row.period):
        arms = {row.arm: row for row in group}
        first = next(iter(arms.values()))
        line = ["All" if period == ALL else f"{_limit(first.start)} to {_limit(first.end)}"]
        for arm in ("treated", "untreated"):
            if arm in arms:
                line += [f"{arms[arm].n_rows:,}", arms[arm].cell]
            else:
                line += ["0", columns.NO_NUMBER]
        lines.append(line)
    summary = "Rate" if words.yes_no else "Mean (SD)"
    header = [words.elapsed, "Treated rows", summary, "Untreated rows", summary]
    caption = (
        f"{capital(words.outcome)} over time, with {words.treatment} (treated) and with "
        f"{words.comparator} (untreated)."
    )
    return Table(TextTable.of(header, lines, right=(1, 2, 3, 4)), caption, _PLAIN, "over-time")
