"""The validation page, in Markdown. Every figure and verdict is worked out from the results."""

from collections.abc import Iterable, Sequence
from itertools import groupby

import pandas as pd

from si_core.analysis.methods import CONFIRM, METHODS, SELECTIVE
from si_core.notes import counted
from si_core.report.figures.simulation import value_text
from si_core.report.text.simulation import changes, give_or_take, span
from si_core.simulation.claims import AGREES, DISAGREES, UNSETTLED, Comparison, checks
from si_core.simulation.published import published
from si_core.simulation.studies import STUDIES
from si_core.simulation.summary import Simulation, pooled_coverage

_VALID = (SELECTIVE.name, CONFIRM.name)
_LOWEST, _HIGHEST_IN_PAPER, _HIGHEST = 0.88, 0.91, 0.92

_HEAD = """\
# Validation

Simulation studies with a known truth, beside the figures of Bakshi, Dempsey and Panigrahi,
"Selective Inference for Time-Varying Moderated Effects" (arXiv:2411.15908). One command writes
this page, verdicts included, in about 25 minutes of one core at 500 replications:

    mrt-explorer validate --reps {reps} --seed {seed} --output docs/validation.md

Every interval is at level 0.9, and ± is a 95% Monte Carlo interval. [Simulation](simulation.md)
describes the trials and defines each measure. Replication *i* of every study starts from the same
random numbers, so neighbouring rows tend to err in the same direction."""

_COMPARISON = """\
The comparison uses the `paper` preset. A figure agrees if the gap is within the 95% Monte Carlo
error of ours and theirs together (they ran 500 replications). An ordering agrees if it holds
beyond Monte Carlo error at every value. Their "infinite" polyhedral interval is set against our
"extremely wide" one, which reaches beyond 100 standard errors."""


def validation_page(results: Sequence[Simulation]) -> str:
    """`results` are those of `run_validation`."""
    theirs = {
        result.protocol.study: result
        for result in results
        if result.protocol.preset == "paper" and STUDIES[result.protocol.study].in_paper
    }
    compared = checks(theirs)
    blocks = [
        _HEAD.format(reps=min(result.reps for result in results), seed=results[0].seed),
        "## Do the intervals cover?",
        *_coverage(results),
        "## Where we differ from the paper",
        *_differences(compared),
        _infinite(theirs.values()),
    ]
    for name, own in groupby(results, lambda result: result.protocol.study):
        blocks += _study(name, list(own), [check for check in compared if check.study == name])
    return "\n\n".join(blocks) + "\n"


def _table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def _coverage(results: Sequence[Simulation]) -> list[str]:
    cells = pd.concat(
        result.summary.assign(
            study=result.protocol.study,
            preset=result.protocol.preset,
            vary=result.vary,
            top=_HIGHEST_IN_PAPER if STUDIES[result.protocol.study].in_paper else _HIGHEST,
        )
        for result in results
        if STUDIES[result.protocol.study].kind != "one trial"
    )
    failed, absent = cells["failed"].sum(), cells["no_interval"].sum()
    cells = cells[cells["method"].isin(_VALID)]
    beyond = pd.concat([_LOWEST - cells["coverage"], cells["coverage"] - cells["top"]], axis=1)
    cells = cells.assign(beyond=beyond.max(axis=1))
    outside = cells[~(cells["beyond"] <= 1.96 * cells["coverage_error"])]
    verdict = (
        f"**{len(outside)} of them lie outside their range beyond Monte Carlo error:**"
        if len(outside)
        else "None lies outside its range beyond Monte Carlo error."
    )
    blocks = [
        f"Over {len(cells)} rows, selective and confirmed intervals cover "
        f"{span(cells['coverage'], '.3f')}. The range aimed at is {_LOWEST} to {_HIGHEST_IN_PAPER} "
        f"in the paper's studies and {_LOWEST} to {_HIGHEST} in the others; "
        f"{(cells['beyond'] <= 0).sum()} of the rows lie inside it. {verdict}"
    ]
    if len(outside):
        blocks.append(
            "\n".join(
                f"- `{row.study}`, `{row.preset}` preset, {row.vary} {value_text(row.value)}: "
                + give_or_take(row.coverage, row.coverage_error, ".3f")
                for row in outside.itertuples()
            )
        )
    ranges = cells.groupby(["study", "preset"], sort=False)["coverage"].agg(span, ".3f")
    rows = [
        [
            f"[`{name}`](#{name})",
            *(ranges.get((name, preset), "–") for preset in ("default", "paper")),
        ]
        for name in cells["study"].unique()
    ]
    return [
        *blocks,
        _table(["Study", "Coverage, `default` preset", "Coverage, `paper` preset"], rows),
        f"Over all methods, {counted(failed, 'replication')} failed and "
        f"{counted(absent, 'selected term')} had no interval; each study lists its own.",
    ]


def _differences(compared: Sequence[Comparison]) -> list[str]:
    tally = {v: sum(c.verdict == v for c in compared) for v in (AGREES, UNSETTLED, DISAGREES)}
    blocks = [
        f"Of {len(compared)} figures and statements in the paper, ours agree with {tally[AGREES]} "
        f"and disagree with {tally[DISAGREES]}; {tally[UNSETTLED]} are too close to tell.",
        _COMPARISON,
    ]
    rows = [(f"`{c.study}`", c.says, c.ours) for c in compared if c.verdict == DISAGREES]
    return blocks + [_table(["Study", "The paper", "Ours, which disagrees"], rows)] * bool(rows)


def _infinite(results: Iterable[Simulation]) -> str:
    pairs = pd.DataFrame(
        (result.summary.set_index(["value", "method"])[mark.measure][mark[:2]], mark.figure)
        for result in results
        for mark in published(result.protocol)
        if mark.measure == "extremely_wide"
    ).set_axis(["ours", "theirs"], axis=1)
    return (
        f"The paper states {len(pairs)} shares of trials with an infinite polyhedral interval, "
        f"from {span(pairs['theirs'], '.3f')}. Ours run from {span(pairs['ours'], '.3f')}, and "
        f"{(pairs['ours'] < pairs['theirs']).sum()} of them are lower than theirs. The exact "
        "limits are always finite, so that share depends on where a program stops looking."
    )


def _study(name: str, results: Sequence[Simulation], compared: Sequence[Comparison]) -> list[str]:
    study, ran = STUDIES[name], results[0].protocol
    design = f"The paper's design, but with {changes(ran)}. " if ran.parameters else ""
    blocks = [f"## {name}", f"{study.question} {design}{results[0].reps:,} replications."]
    rows = [
        [
            result.protocol.preset,
            value_text(row.value),
            row.method,
            give_or_take(row.recall, row.recall_error, ".3f"),
            give_or_take(row.coverage, row.coverage_error, ".3f"),
            give_or_take(row.length, row.length_error, ".3f"),
            f"{row.median_length:.3f}",
            give_or_take(row.extremely_wide, row.extremely_wide_error, ".3f")
            * METHODS[row.method].unbounded,
        ]
        for result in results
        for row in result.summary.itertuples()
    ]
    measures = ["Recall", "Coverage", "Mean length", "Median length", "Extremely wide"]
    blocks.append(_table(["Preset", ran.vary, "Method", *measures], rows))
    if name == "conditional_coverage":
        blocks.append(_by_term(results))
    if name == "learner":
        blocks += map(_gains, results)
    notes: dict[str, list[str]] = {}
    for result in results:
        for note in result.notes:
            notes.setdefault(note, []).append(f"`{result.protocol.preset}`")
    if notes:
        blocks.append("\n".join(f"- {', '.join(where)}: {note}" for note, where in notes.items()))
    if compared:
        lines = [
            (c.says, c.ours, f"**{c.verdict}**" if c.verdict == DISAGREES else c.verdict)
            for c in compared
        ]
        blocks.append(_table(["The paper", "Ours", "Verdict"], lines))
    return blocks


def _by_term(results: Sequence[Simulation]) -> str:
    """Each real moderator's coverage when it is selected, with its Wilson interval."""
    rows = []
    for result in results:
        for method, terms in result.terms.groupby("method", sort=False):
            real = terms[terms["real"]]
            cells = [
                f"{row.coverage:.3f} ({row.coverage_lower:.2f} to {row.coverage_upper:.2f})"
                for row in real.itertuples()
            ]
            pooled = (f"{pooled_coverage(part):.3f}" for part in (terms[~terms["real"]], terms))
            rows.append([result.protocol.preset, method, *cells, *pooled])
    header = ["Preset", "Method", *real["term"], "No effect, pooled", "All, pooled"]
    return "Coverage when selected, with 95% Wilson intervals:\n\n" + _table(header, rows)


def _gains(result: Simulation) -> str:
    summary = result.summary
    lengths = summary[summary["method"] == SELECTIVE.name].set_index("value")["length"]
    parts = [
        f"{abs(ratio - 1):.0%} {'shorter' if ratio < 1 else 'longer'} with `{learner}`"
        for learner, ratio in (lengths.drop("linear") / lengths["linear"]).items()
    ]
    return (
        f"Under the `{result.protocol.preset}` preset, selective intervals are "
        f"{' and '.join(parts)} than with `linear`."
    )
