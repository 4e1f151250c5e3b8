"""The validation page, in Markdown. Every figure and verdict comes from the one table."""

from collections.abc import Sequence
from urllib.parse import quote

import pandas as pd

from si_core.analysis.methods import CONFIRM, SELECTIVE
from si_core.design import thin
from si_core.notes import counted
from si_core.report.text.simulation import give_or_take, span
from si_core.validation.decay import FADING
from si_core.validation.grids import cases_by_target, largest_error, targets_by_case
from si_core.validation.markdown import markdown_table
from si_core.validation.paper_page import PAPER_TITLE, differences_from_paper
from si_core.validation.tables import rows_of, to_csv
from si_core.validation.verdicts import (
    HIGHEST,
    HIGHEST_IN_PAPER,
    LOWEST,
    CoverageVerdict,
    judged_studies,
    verdicts,
)
from si_core.validation.weights_page import WEIGHTS_TITLE, coverage_with_weights

_PRESETS = ("default", "paper")

_HEAD = """\
# Validation

How often do 90% intervals hold the truth, in simulated trials where it is known?"""

_READING = """\
## How to read this

A row is one design and target. It is short if it lies under {lowest} beyond its 95% Monte Carlo
interval (±), and high if it lies over {highest} in the same way ({in_paper} in the paper's
studies). The first four lines promise at least the level, so they are never high.
An ordinary interval makes no allowance for the pick; for slopes it is the naive one.
Replication *i* of every study starts from the same random numbers, so neighbouring rows tend to
err in the same direction.
[Simulation](simulation.md) describes the trials and defines each measure.
{tables} have every figure, with recall, lengths and Monte Carlo errors.

This writes it all, verdicts included, in over an hour of one core at 500 replications. With
`--only`, it runs just the parts named and keeps the others' figures.

{commands}"""

_TOGETHER = """\
## Intervals that hold together

These are `together=True` and `rule(by=...)`. A trial counts only if every interval of the kind
holds, for all 8 candidates, so coverage should be 0.90 or more. Each cell has {reps:,} trials, in
which people respond differently, and its ± is at most {error:.3f}. Ordinary intervals are in
brackets."""

_WIDTHS = """\
Their price is length, here as a multiple of the ordinary interval's. It grows with the candidates.
A `corrected` interval allows for one draw's pick, and holds only by itself."""

_WHICH = """\
**Which to use.** Report the intervals that hold together: their estimates are the observed ones,
they need no seed, and you may quote whichever looks best. The corrected ones are shorter, but move
with the seed, and suit only a question chosen without regard to the estimates. Ordinary ones suit
only a question fixed in the protocol."""

_DECAY = """\
## An effect that decays and never harms

A band holds for the best-fitting curve, and a line through such an effect ends below zero. So the
words claim harm only where a group is clear too. Each cell is the share of {reps:,} trials in which
they claim it; in brackets, that in which the band alone shows it."""

_ANSWERS = """\
## Corrected for the pick

Each cell is the coverage over {reps:,} trials, with that of the ordinary interval for the same
pick and target in brackets. People differ in their response, or for the relative risk only in
their rate. The true effect is linear, so a curve of the wrong shape is not tested. For `placebo`
and `joint test`, the figure is how often a true null is kept."""

_STRIKING = """\
**Each interval holds by itself, and the most striking of many holds less often.** `context` lies
one SD along every selected term, the way the pick leans (the signs of the send rule's weights).
`context by estimates` takes its directions from the reported estimates instead. That is a second
choice, for which no interval allows, and its status is still `ok`."""

_ENVELOPE = f"""\
## Thin data

Outside this envelope a caution goes with the result, and its status does not change. The rarer
arm's rows are counted from the probabilities, as rows / mean(1/p). With clusters, read cluster for
participant.

| Quantity | At least | Applies to |
| --- | --- | --- |
| Rows in the rarer arm | {thin.FEWEST_ROWS} | A pick, as a difference |
| Rows in the rarer arm | {thin.FEWEST_ROWS_PER_ARM_MODEL} | A pick, doubly robust or as a ratio |
| Those rows for each candidate term | {thin.FEWEST_ROWS_A_TERM} | Any pick |
| All events × the rarer arm's share | {thin.FEWEST_EVENTS_EXPECTED} | Every analysis |
| What participants count for, (Σ rows)² / Σ rows² | {thin.FEWEST_EQUAL_UNITS}, or half \
of them | Every analysis |
| The same, with each one's sum of weights for its rows | The same | Weighted rows |
| The same, with each one's events or counts for its rows | {thin.FEWEST_HOLDERS}, or half of \
what they count for | A yes/no or count outcome |

The limits are read off designs like those below, and are no proof for others. Coverage falls
gradually, so a caution does not mean that an interval fails. Designs named by a probability or by
events have 1,800 rows, the latter with a tenth treated. † marks a caution in most trials."""

_DESIGNS = """\
## Arms, later and distal outcomes

Each design has 40 participants and {reps:,} trials. The third arm's probability follows a
moderator, and each ± is at most {error:.3f}."""


def page_with_links(
    table: pd.DataFrame, figure_name: str, tables_name: str, weights_name: str, paper_name: str
) -> str:
    """The page, for a folder that also holds the other four files under these names."""
    image = f"![The same coverages, with a mark for each row]({quote(figure_name)})"
    page = _page(table, image, f"[The full tables]({quote(tables_name)})")
    return (
        f"{page}\n[Clusters, weights and imputations]({quote(weights_name)}) and "
        f"[where we differ from the paper]({quote(paper_name)}) have their own pages.\n"
    )


def page_with_tables(table: pd.DataFrame) -> str:
    """A page that stands alone: it has no figure, and ends with the full tables."""
    sections = [
        _page(table, None, "The tables at the end"),
        f"## {WEIGHTS_TITLE}\n\n{coverage_with_weights(table)}",
        f"## {PAPER_TITLE}\n\n{differences_from_paper(table)}",
        f"## Full tables\n\n```csv\n{to_csv(table)}```\n",
    ]
    return "\n".join(sections)


def _page(table: pd.DataFrame, image: str | None, tables: str) -> str:
    judged = verdicts(table)
    answers = rows_of(table, "answers")
    thin_data = rows_of(table, "thin")
    reading = _READING.format(
        lowest=LOWEST,
        highest=HIGHEST,
        in_paper=HIGHEST_IN_PAPER,
        tables=tables,
        commands=_commands(rows_of(table, "runs")),
    )
    blocks = [_HEAD, _summary(judged)]
    if image is not None:
        blocks.append(image)
    blocks += [reading, _exceptions(judged)]
    blocks += _together(rows_of(table, "together"))
    blocks += _decay(rows_of(table, "decay"))
    blocks += [_ANSWERS.format(reps=answers["reps"].min()), targets_by_case(answers), _STRIKING]
    blocks += [_ENVELOPE, cases_by_target(thin_data), _left_out(pd.concat([answers, thin_data]))]
    blocks += _designs(rows_of(table, "designs"))
    blocks += _slopes(table)
    return "\n\n".join(blocks) + "\n"


def _span(values: pd.Series) -> str:
    return span(values, ".3f") if values.count() else "–"


def _summary(judged: Sequence[CoverageVerdict]) -> str:
    rows = [
        (each.subject, _span(each.rows["coverage"]), _span(each.rows["ordinary"]), each.words)
        for each in judged
    ]
    return markdown_table(["Interval", "Coverage", "Ordinary interval", "Verdict, by rows"], rows)


def _commands(runs: pd.DataFrame) -> str:
    """One command, or one for each set of parts that was run in its own way."""
    lines = []
    for (reps, seed), alike in runs.groupby(["reps", "seed"], sort=False):
        line = f"    mrt-explorer validate --reps {reps} --seed {seed} --output docs/validation.md"
        if len(alike) < len(runs):
            line += f" --only {','.join(alike['part'])}"
        lines.append(line)
    return "\n".join(lines)


def _exceptions(judged: Sequence[CoverageVerdict]) -> str:
    lines = []
    for verdict in judged:
        if not verdict.promised:
            continue
        for row in pd.concat([verdict.short, verdict.high]).itertuples():
            lines.append(f"- {row.name}: {give_or_take(row.coverage, row.coverage_error, '.3f')}")
    if not lines:
        return "Leaving aside the last two lines of the table, no row is short or high."
    heading = "**Leaving aside the last two lines of the table, these rows are short or high:**"
    return "\n".join([heading, "", *lines])


def _together(rows: pd.DataFrame) -> list[str]:
    at_once = rows[~rows["target"].str.startswith("corrected")]
    widths = [
        (f"`{target}`", span(group["width"], ".2f"))
        for target, group in rows.dropna(subset="width").groupby("target", sort=False)
    ]
    return [
        _TOGETHER.format(reps=rows["reps"].min(), error=largest_error(at_once)),
        targets_by_case(at_once),
        _WIDTHS,
        markdown_table(["Target", "Length, over those designs"], widths),
        _WHICH,
    ]


def _decay(rows: pd.DataFrame) -> list[str]:
    fading = rows[rows["target"] == FADING]
    harmless = rows[rows["target"] != FADING]
    harm = harmless.assign(coverage=1 - harmless["coverage"], ordinary=1 - harmless["ordinary"])
    return [
        _DECAY.format(reps=rows["reps"].min()),
        targets_by_case(harm),
        f"The first sentences say that the benefit fades in {span(fading['coverage'], '.0%')} of "
        "these trials.",
    ]


def _designs(rows: pd.DataFrame) -> list[str]:
    introduction = _DESIGNS.format(reps=rows["reps"].min(), error=largest_error(rows))
    return [introduction, cases_by_target(rows)]


def _left_out(rows: pd.DataFrame) -> str:
    refused = rows.groupby("study")["failed"].max().sum()
    return (
        f"Over both tables, the product refused {counted(refused, 'trial')} and gave a status in "
        f"place of {counted(rows['no_interval'].sum(), 'interval')}. Coverage is of the others, "
        f"and its ± is at most {largest_error(rows):.3f}."
    )


def _slopes(table: pd.DataFrame) -> list[str]:
    judged = judged_studies(table)
    ours = judged["method"].isin([SELECTIVE.name, CONFIRM.name])
    every = rows_of(table, "studies")
    learned = every[(every["study"] == "learner") & (every["method"] == SELECTIVE.name)]
    gains = [_learner_gains(name, rows) for name, rows in learned.groupby("preset", sort=False)]
    return [
        "## Slopes",
        "The coverage of selective and confirmed intervals, over each study's values:",
        _coverage_by_preset(judged[ours], "study"),
        "That of the methods they are compared with, over all those studies:",
        _coverage_by_preset(judged[~ours], "method"),
        f"Over all methods, {counted(every['failed'].sum(), 'replication')} failed and "
        f"{counted(every['no_interval'].sum(), 'selected term')} had no interval. "
        "`seed_stability` redraws the seed on one and the same trial, so its coverage describes "
        "that trial and is left out here.",
        " ".join(gains),
    ]


def _coverage_by_preset(rows: pd.DataFrame, by: str) -> str:
    lines = []
    for name, group in rows.groupby(by, sort=False):
        spans = [_span(group["coverage"][group["preset"] == preset]) for preset in _PRESETS]
        lines.append([f"`{name}`", *spans])
    header = [f"`{preset}` preset" for preset in _PRESETS]
    return markdown_table([by.capitalize(), *header], lines)


def _learner_gains(preset: str, rows: pd.DataFrame) -> str:
    lengths = rows.set_index("value")["length"]
    gains = []
    for learner, ratio in (lengths.drop("linear") / lengths["linear"]).items():
        if ratio < 1:
            gains.append(f"{1 - ratio:.0%} shorter with `{learner}`")
        else:
            gains.append(f"{ratio - 1:.0%} longer with `{learner}`")
    return (
        f"In `learner` under the `{preset}` preset, selective intervals are "
        f"{' and '.join(gains)} than with `linear`."
    )
