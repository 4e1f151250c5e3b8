"""The placebo trials."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from si_core.analysis.methods import METHODS, SELECTIVE
from si_core.checks.placebo import N_JOBS, TRIALS, Placebo
from si_core.checks.verdict import Evidence
from si_core.notes import counted
from si_core.report.blocks import Block, Paragraph, Plot
from si_core.report.checks.display import (
    CheckCommand,
    CheckContext,
    CheckDisplay,
    CheckTab,
    CommandOption,
    Printout,
    SizeChoice,
)
from si_core.report.figures import marks
from si_core.report.figures.checks import no_change
from si_core.report.figures.style import Figure, axis, figure, key, marker, rule, term_axis
from si_core.report.text import numbers
from si_core.report.text.words import Words

_NORMAL_95 = 1.96


class CoverageClaim(NamedTuple):
    method: str
    coverage: float
    margin: float  # half the width of its 95% Monte Carlo interval


@dataclass(frozen=True)
class PlaceboClaim:
    coverages: list[CoverageClaim]  # of the methods that gave intervals in two trials or more
    fooled_by_one_seed: float
    fooled_by_ten_seeds: float
    chance_frequency: float


def placebo_claim(chance: Placebo) -> PlaceboClaim:
    summary = chance.export_table().set_index("method")
    coverages = [
        CoverageClaim(str(method), row["coverage"], _NORMAL_95 * row["mc_error"])
        for method, row in summary.dropna(subset="mc_error").iterrows()
    ]
    fooled = summary["false_finding"][SELECTIVE.name]
    return PlaceboClaim(coverages, fooled, chance.best_of_ten, chance.chance_frequency)


def _blocks(chance: Placebo, context: CheckContext) -> Iterator[Block]:
    claim = placebo_claim(chance)
    trial = chance.analysis.trial
    if trial.clusters_share_treatment:
        yield Paragraph("As in the trial, a cluster's members shared one treatment at each time.")
    elif trial.cluster is not None:
        yield Paragraph("As in the trial, each member of a cluster had a treatment of their own.")
    if not claim.coverages:
        yield Paragraph(
            f"Next to nothing was selected in {chance.trials:,} placebo trials, so there is no "
            "coverage to judge."
        )
        return
    sentences = [
        f"In {chance.trials:,} placebo trials, valid intervals would cover the true value of "
        f"{no_change(context.words)} in {numbers.percent(chance.settings.level)} of cases."
    ]
    for method, coverage, margin in claim.coverages:
        sentences.append(f"{METHODS[method].subject} did so in {coverage:.0%} (± {margin:.0%}).")
    yield Paragraph(" ".join(sentences))
    yield Paragraph(
        f"With one seed, a selective interval showed a false moderator in "
        f"{claim.fooled_by_one_seed:.0%} of these trials; with the best of ten seeds, in "
        f"{claim.fooled_by_ten_seeds:.0%}."
    )
    share = f"{claim.chance_frequency:.0%}"
    seeds = "every seed" if claim.chance_frequency == 1 else f"{share} of seeds or more"
    yield Paragraph(
        f"In about one placebo trial in ten, chance alone had some term selected by {seeds}."
    )
    caption = "Coverage in the placebo trials. Bars are 95% Monte Carlo intervals."
    yield Plot(_figure(chance, context.words, context.method), caption)


def _figure(chance: Placebo, words: Words, method: str) -> Figure:
    """Of all methods, since their difference is the point."""
    rows = chance.export_table().to_dict("records")
    traces = []
    for place, row in enumerate(rows):
        margin = {"array": [_NORMAL_95 * row["mc_error"]], "color": METHODS[row["method"]].colour}
        point = marks.points(
            [row["coverage"]],
            [place],
            mode="markers+text",
            text=[f"{row['coverage']:.0%}" if row["intervals"] else ""],
            textposition="top center",
            marker=marker(row["method"], 13),
            error_x=margin,
            showlegend=False,
            hoverinfo="skip",
            cliponaxis=False,
        )
        traces.append(point)
    traces.append(key("The level promised", dash="dash") | {"showlegend": True})

    title = f"Share of intervals that cover the true value, {no_change(words)}"
    upward = term_axis([METHODS[row["method"]].label for row in rows], 20)
    upward["range"] = [len(rows) - 0.5, -0.8]  # with room for the top point's label
    return figure(
        traces,
        120 + 56 * len(rows),
        xaxis=axis(title, range=[0, 1.02], tickformat=".0%"),
        yaxis=upward,
        shapes=[rule(x=chance.settings.level, dash="dash")],
    )


def _shortfall(evidence: Evidence, words: Words) -> str:
    return (
        f"It was selected with {evidence.held:,} of {counted(evidence.repeats, 'seed')}, a share "
        "that chance alone can reach under a placebo treatment."
    )


def _printout(chance: Placebo, form: str) -> Printout:
    beside = {
        "trials": chance.trials,
        "failed": chance.failed,
        "best_of_ten": chance.best_of_ten,
        "chance_frequency": chance.chance_frequency,
    }
    return Printout(chance.export_table(), "summary", beside)


DISPLAY = CheckDisplay(
    blocks=_blocks,
    figure=_figure,
    shortfall=_shortfall,
    procedure="the search was repeated {repeats} times with the treatment drawn again at random",
    tab=CheckTab(
        title="Placebo",
        button="Run the placebo check",
        purpose="Your own data with the treatment drawn again at random, so that no moderator is "
        "real. A method that can be trusted here covers the truth as often as its level says.",
    ),
    size=SizeChoice("Placebo trials", (100, TRIALS, 1000), lambda settings: TRIALS),
    command=CheckCommand(
        name="placebo",
        meaning="analyse treatments drawn at random",
        options=(
            CommandOption("trials", TRIALS, "how many"),
            CommandOption("n_jobs", N_JOBS, "the most processes to use"),
        ),
        printout=_printout,
        real_treatment=False,
    ),
)
