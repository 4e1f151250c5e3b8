"""The validation page, in Markdown."""

from collections.abc import Iterable, Sequence
from urllib.parse import quote

import pandas as pd

from si_core.analysis.methods import CONFIRM, SELECTIVE
from si_core.design import thin
from si_core.notes import counted
from si_core.report.text.simulation import give_or_take, span
from si_core.simulation.published import published
from si_core.simulation.summary import Simulation
from si_core.validation.figure import coverage_figure
from si_core.validation.paper import AGREES, DISAGREES, INFINITE, UNSETTLED, checks
from si_core.validation.parts import Validation
from si_core.validation.tables import study_rows, the_papers, validation_csv
from si_core.validation.verdicts import (
    HIGHEST,
    HIGHEST_IN_PAPER,
    LOWEST,
    Verdict,
    judged_studies,
    verdicts,
)

_HEAD = """\
# Validation

How often do 90% intervals hold the truth, in simulated trials where it is known?"""

_READING = """\
## How to read this

A row is one design and target. It is short if it lies under {lowest} beyond its 95% Monte Carlo
interval (±), and high if it lies over {highest} in the same way ({in_paper} in the paper's
studies). An ordinary interval makes no allowance for the pick; for slopes it is the naive one.
Replication *i* of every study starts from the same random numbers, so neighbouring rows tend to
err in the same direction.
[Simulation](simulation.md) describes the trials and defines each measure. {tables} every figure,
with recall, lengths and Monte Carlo errors.

One command writes it all, verdicts included, in under an hour of one core at 500 replications:

    mrt-explorer validate --reps {reps} --seed {seed} --output docs/validation.md"""

_ANSWERS = """\
## The effect itself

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
arm's rows are counted from the probabilities, as rows / mean(1/p).

| Quantity | At least | Applies to |
| --- | --- | --- |
| Rows in the rarer arm | {thin.FEWEST_ROWS} | A pick, as a difference |
| Rows in the rarer arm | {thin.FEWEST_ROWS_PER_ARM_MODEL} | A pick, doubly robust or as a ratio |
| Those rows for each candidate term | {thin.FEWEST_ROWS_A_TERM} | Any pick |
| All events × the rarer arm's share | {thin.FEWEST_EVENTS_EXPECTED} | Every analysis |
| What participants count for, (Σ rows)² / Σ rows² | {thin.FEWEST_EQUAL_PARTICIPANTS}, or half \
of them | Every analysis |

The limits are read off designs like those below, and are no proof for others. Coverage falls
gradually, so a caution does not mean that an interval fails. Designs named by a probability or by
events have 1,800 rows, the latter with a tenth treated. † marks a caution in most trials."""

_DESIGNS = """\
## Arms, later and distal outcomes

Each design has 40 participants and {reps:,} trials. The third arm's probability follows a
moderator, and each ± is at most {error:.3f}."""

_COMPARISON = """\
The comparison uses the `paper` preset. A figure agrees if the gap is within the 95% Monte Carlo
error of ours and theirs together (they ran 500 replications). An ordering agrees if it holds
beyond Monte Carlo error at every value."""


def validation_files(found: Validation, stem: str) -> tuple[str, dict[str, str]]:
    """The page, and by name the files that go beside it."""
    figure, tables = f"{stem}-figure.svg", f"{stem}-tables.csv"
    image = f"![The same coverages, with a mark for each row]({quote(figure)})"
    page = _page(found, [image], f"[The full tables]({quote(tables)}) have")
    return page, {figure: coverage_figure(verdicts(found)), tables: validation_csv(found)}


def validation_page(found: Validation) -> str:
    """A page that stands alone: it has no figure, and ends with the full tables."""
    page = _page(found, [], "The tables at the end have")
    return f"{page}\n## Full tables\n\n```csv\n{validation_csv(found)}```\n"


def _page(found: Validation, figure: list[str], tables: str) -> str:
    judged = verdicts(found)
    summary = [
        (one.subject, _span(one.rows["coverage"]), _span(one.rows["ordinary"]), one.words)
        for one in judged
    ]
    blocks = [
        _HEAD,
        _table(["Interval", "Coverage", "Ordinary interval", "Verdict, by rows"], summary),
        *figure,
        _READING.format(
            lowest=LOWEST, highest=HIGHEST, in_paper=HIGHEST_IN_PAPER, tables=tables,
            reps=found.reps, seed=found.seed,
        ),
        *_exceptions(judged),
        _ANSWERS.format(reps=found.answers["reps"].min()),
        _answers(found.answers),
        _STRIKING,
        _ENVELOPE,
        _thin(found.thin),
        _left_out(pd.concat([found.answers, found.thin])),
        *_designs(found.designs),
        "## Slopes",
        *_slopes(found),
        "## Where we differ from the paper",
        *_differences(the_papers(found)),
    ]  # fmt: skip
    return "\n\n".join(blocks) + "\n"


def _table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def _span(values: pd.Series) -> str:
    return span(values, ".3f") if values.count() else "–"


def _exceptions(judged: Sequence[Verdict]) -> list[str]:
    lines = [
        f"- {row.name}: {give_or_take(row.coverage, row.coverage_error, '.3f')}"
        for one in judged
        if one.promised
        for row in pd.concat([one.short, one.over]).itertuples()
    ]
    scope = "Leaving aside the last two lines of the table,"
    if not lines:
        return [f"{scope} no row is short or high."]
    return [f"**{scope} these rows are short or high:**", "\n".join(lines)]


def _crossed(rows: pd.DataFrame, down: str, across: str, marks: Iterable[str]) -> pd.DataFrame:
    """Each coverage with its mark, in the rows' own order."""
    cells = rows.assign(cell=rows["coverage"].map("{:.3f}".format) + list(marks))
    grid = cells.dropna(subset="coverage").pivot(index=down, columns=across, values="cell")
    return grid.reindex(index=rows[down].unique(), columns=rows[across].unique()).fillna("–")


def _answers(rows: pd.DataFrame) -> str:
    marks = (f" ({share:.2f})" if pd.notna(share) else "" for share in rows["ordinary"])
    grid = _crossed(rows, "target", "case", marks).rename("`{}`".format)
    return _table(["Target", *grid], grid.itertuples())


def _thin(rows: pd.DataFrame) -> str:
    grid = _crossed(rows, "case", "target", ("†" * (share > 0.5) for share in rows["warned"]))
    return _table(["Design", *map(str.capitalize, grid)], grid.itertuples())


def _designs(rows: pd.DataFrame) -> list[str]:
    error = 1.96 * rows["coverage_error"].max()
    return [_DESIGNS.format(reps=rows["reps"].min(), error=error), _thin(rows)]


def _left_out(rows: pd.DataFrame) -> str:
    refused = rows.groupby("case")["failed"].max().sum()
    return (
        f"Over both tables, the product refused {counted(refused, 'trial')} and gave a status in "
        f"place of {counted(rows['no_interval'].sum(), 'interval')}. Coverage is of the others, "
        f"and its ± is at most {1.96 * rows['coverage_error'].max():.3f}."
    )


def _slopes(found: Validation) -> list[str]:
    cells, presets = judged_studies(found), ("default", "paper")
    valid = cells["method"].isin([SELECTIVE.name, CONFIRM.name])

    def ranges(rows: pd.DataFrame, by: str) -> list[list[str]]:
        return [
            [f"`{name}`", *(_span(own["coverage"][own["preset"] == preset]) for preset in presets)]
            for name, own in rows.groupby(by, sort=False)
        ]

    header, every = [f"`{preset}` preset" for preset in presets], study_rows(found)
    return [
        "The coverage of selective and confirmed intervals, over each study's values:",
        _table(["Study", *header], ranges(cells[valid], "study")),
        "That of the methods they are compared with, over all those studies:",
        _table(["Method", *header], ranges(cells[~valid], "method")),
        f"Over all methods, {counted(every['failed'].sum(), 'replication')} failed and "
        f"{counted(every['no_interval'].sum(), 'selected term')} had no interval. "
        "`seed_stability` redraws the seed on one and the same trial, so its coverage describes "
        "that trial and is left out here.",
        " ".join(_gains(one) for one in found.studies if one.protocol.study == "learner"),
    ]


def _gains(result: Simulation) -> str:
    summary = result.summary
    lengths = summary[summary["method"] == SELECTIVE.name].set_index("value")["length"]
    parts = [
        f"{abs(ratio - 1):.0%} {'shorter' if ratio < 1 else 'longer'} with `{learner}`"
        for learner, ratio in (lengths.drop("linear") / lengths["linear"]).items()
    ]
    return (
        f"In `learner` under the `{result.protocol.preset}` preset, selective intervals are "
        f"{' and '.join(parts)} than with `linear`."
    )


def _differences(theirs: dict[str, Simulation]) -> list[str]:
    compared = checks(theirs)
    tally = {v: sum(c.verdict == v for c in compared) for v in (AGREES, UNSETTLED, DISAGREES)}
    rows = [
        (f"`{c.study}`", c.says, c.ours)
        for c in compared
        if c.verdict == DISAGREES and not c.says.startswith(INFINITE)
    ]
    return [
        f'Of {len(compared)} figures and statements in Bakshi, Dempsey and Panigrahi, "Selective '
        'Inference for Time-Varying Moderated Effects" (arXiv:2411.15908), ours agree with '
        f"{tally[AGREES]} and disagree with {tally[DISAGREES]}; {tally[UNSETTLED]} are too close "
        "to tell.",
        _COMPARISON,
        *[_table(["Study", "The paper", "Ours, which disagrees"], rows)] * bool(rows),
        _infinite(theirs.values(), tally[DISAGREES] - len(rows)),
    ]


def _infinite(results: Iterable[Simulation], disagreeing: int) -> str:
    pairs = pd.DataFrame(
        (result.summary.set_index(["value", "method"])[mark.measure][mark[:2]], mark.figure)
        for result in results
        for mark in published(result.protocol)
        if mark.measure == "extremely_wide"
    ).set_axis(["ours", "theirs"], axis=1)
    return (
        f"The other {disagreeing} disagreements are among the paper's {len(pairs)} shares of "
        f"trials with an infinite polyhedral interval, from {span(pairs['theirs'], '.3f')}. Ours "
        "count intervals that reach beyond 100 standard errors. They run from "
        f"{span(pairs['ours'], '.3f')}, and {(pairs['ours'] < pairs['theirs']).sum()} of them are "
        "lower than theirs. The exact limits are always finite, so that share depends on where a "
        "program stops looking."
    )
