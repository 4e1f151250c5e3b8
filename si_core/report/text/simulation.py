"""What a study or a plan shows, in sentences that are worked out from its numbers."""

from typing import Any

import pandas as pd

from si_core.analysis.methods import METHODS, SPLITTING, choosable
from si_core.notes import listing
from si_core.report.figures.simulation import value_text
from si_core.simulation.plans import Plan
from si_core.simulation.published import (
    beside_published,
    is_the_papers,
    published,
    published_pooled,
)
from si_core.simulation.setting import PARAMETERS
from si_core.simulation.studies import STUDIES, StudyProtocol
from si_core.simulation.summary import MONTE_CARLO_Z, Simulation, pooled_coverage

_CLOSE = 0.03  # a larger gap from the promised coverage is never waved through as chance
_FEW = 40  # participants, below which an uncorrected sandwich is noticeably too small
_FEW_TRIALS = 30  # below which their spread is no guide to the Monte Carlo error
_ERRORS = 2.5  # Monte Carlo errors, beyond which a gap is not put down to chance
_MEASURES = {
    "coverage": "Coverage",
    "recall": "Real moderators selected",
    "length": "Mean length",
    "extremely_wide": "Huge interval",
}


def span(values: pd.Series, shape: str) -> str:
    """The least to the greatest, or one figure where the two read the same."""
    least = format(values.min(), shape)
    greatest = format(values.max(), shape)
    return least if least == greatest else f"{least} to {greatest}"


def changes(ran: StudyProtocol) -> str:
    """The parameters that differ from the paper's design, but for the one that varies."""
    return listing((f"{name} {value_text(value)}" for name, value in ran.parameters.items()), 30)


def study_sentences(result: Simulation) -> list[str]:
    """One for each method that gave any interval."""
    sentences = []
    for method, rows in result.summary.dropna(subset="coverage").groupby("method", sort=False):
        if STUDIES[result.protocol.study].kind == "one trial":
            sentences.append(_seeds_sentence(result, method))
        else:
            sentences.append(_coverage_sentence(result.protocol, method, rows))
    if not sentences:
        return ["No replication gave an interval, so there is no coverage to report."]
    return sentences


def _seeds_sentence(result: Simulation, method: str) -> str:
    sizes = result.replications["selected"][result.replications["method"] == method]
    if sizes.nunique() == 1:
        return f"{METHODS[method].label}: {span(sizes, '.0f')} selected, whatever the seed."
    return f"{METHODS[method].label}: {span(sizes, '.0f')} selected, depending on the seed."


def _coverage_sentence(ran: StudyProtocol, method: str, rows: pd.DataFrame) -> str:
    """`rows` are the method's in the summary, one for each value."""
    promised = rows["value"].map(lambda value: ran.condition_at(value).analysis.level)
    # With few trials the observed spread can be 0, and the binomial one is the safer guide.
    binomial = (promised * (1 - promised) / rows["judged"]) ** 0.5
    error = rows["coverage_error"].where(rows["judged"] >= _FEW_TRIALS, binomial)
    gap = rows["coverage"] - promised
    short = gap < -_ERRORS * error
    above = gap > _ERRORS * error

    held = f"{METHODS[method].subject} held the truth {span(rows['coverage'], '.1%')} of the time"
    level = f"{span(100 * promised, 'g')}%"
    if short.all():
        return f"{held}: short of the {level} promised."
    if short.any():
        return f"{held}: short of the {level} promised ({_at_values(ran, rows[short])})."
    if above.all():
        return f"{held}: above the {level} promised."
    if above.any():
        return f"{held}: above the {level} promised ({_at_values(ran, rows[above])})."
    if gap.abs().max() > _CLOSE:
        return f"{held}: it would take more trials to tell that from the {level} promised."
    return f"{held}: in line with the {level} promised, given Monte Carlo error."


def _at_values(ran: StudyProtocol, rows: pd.DataFrame) -> str:
    """As in "participants: 30, 60". A label that starts with an abbreviation keeps its capitals."""
    label = PARAMETERS[ran.vary].label
    if label[1].islower():
        label = label[0].lower() + label[1:]
    return f"{label}: {listing(map(value_text, rows['value']))}"


def authors_sentence(ran: StudyProtocol) -> str:
    """Which of the authors' figures are shown, or why there is none."""
    theirs = published(ran)
    if any(not figure.stated for figure in theirs):
        return (
            "The authors' figures are the open diamonds, and in brackets in the table; ≈ marks one "
            "that was read off their plots. Other cells have none to compare with."
        )
    if theirs:
        return (
            "The authors' figures are the open diamonds, and in brackets in the table. Other cells "
            "have none to compare with."
        )
    if not STUDIES[ran.study].in_paper:
        return "The paper has no such study, so there are no authors' figures."
    if not is_the_papers(ran):
        return "The authors' figures are left out: this is not their design and analysis."
    if published_pooled(ran):
        return "The authors' figures, in brackets in the table, count each interval once."
    return "No figure of the authors' is on record here for these values and methods."


def splitting_sentences(result: Simulation) -> list[str]:
    """Why splitting, which is valid, falls short under the authors' analysis, where it does."""
    ran = result.protocol
    summary = result.summary
    if ran.preset != "paper" or STUDIES[ran.study].kind == "one trial":
        return []
    kept_back = []
    for row in summary[summary["method"] == SPLITTING.name].to_dict("records"):
        condition = ran.condition_at(row["value"])
        people = condition.scenario.participants * 2 / 3 * condition.inference_share
        if people < _FEW and row["coverage"] < condition.analysis.level - _CLOSE:
            kept_back.append(people)
    if not kept_back:
        return []
    return [
        "Splitting is valid after a pick, as lesson 3 says. Where it falls short here, the cause "
        "is a small sample. The authors' analysis spends a third of the participants on the "
        f"working model, so each interval rests on about {span(pd.Series(kept_back), '.0f')} "
        "people, and it uses standard errors and normal quantiles that need many more. This "
        "dashboard's default corrects both: choose it above to compare."
    ]


def term_sentence(result: Simulation, terms: pd.DataFrame) -> str:
    """For one value and method."""
    frequency = terms["frequency"].fillna(0)
    real = frequency[terms["real"]]
    idle = frequency[~terms["real"]]
    parts = []
    if len(real):
        parts.append(f"Real moderators were each selected in {span(real, '.0%')} of runs.")
    if len(idle):
        parts.append(f"Those with no effect were each selected in {span(idle, '.0%')} of runs.")
    if STUDIES[result.protocol.study].kind == "one trial":
        steady = terms[terms["frequency"] >= 0.8]["length_sd"].dropna()
        if len(steady):
            parts.append(
                f"For those selected in at least 80%, the interval's length has an SD of "
                f"{span(steady, '.2g')}."
            )
    elif terms["intervals"].any():
        parts.append(
            f"Of all {terms['intervals'].sum():,} intervals, "
            f"{pooled_coverage(terms):.1%} held the truth."
        )
        cell = terms["value"].iloc[0], terms["method"].iloc[0]
        stated = published_pooled(result.protocol).get(cell)
        if stated is not None:
            parts.append(f"The authors report {stated:.1%}.")
    return " ".join(parts)


def give_or_take(figure: float, error: float, shape: str) -> str:
    """A figure with the half-width of its 95% Monte Carlo interval."""
    if pd.isna(figure):
        return "–"
    if error > 1e-12:
        return f"{figure:{shape}} ± {MONTE_CARLO_Z * error:{shape}}"
    return format(figure, shape)


def readable(result: Simulation) -> pd.DataFrame:
    """The summary as it is shown, with the authors' figure in brackets where they give one."""
    summary = beside_published(result)
    rows = summary.to_dict("records")
    table = {
        PARAMETERS[result.vary].label: summary["value"].map(value_text),
        "Method": [METHODS[method].label for method in summary["method"]],
    }
    for measure, title in _MEASURES.items():
        table[title] = [_beside_authors(row, measure) for row in rows]
    if "pooled_coverage" in summary:
        table["Of all intervals"] = [_beside_authors(row, "pooled_coverage") for row in rows]
    table["Failed"] = summary["failed"]
    return pd.DataFrame(table)


def _beside_authors(row: dict[str, Any], measure: str) -> str:
    shape = ".3f" if measure == "length" else ".1%"
    ours = give_or_take(row[measure], row.get(f"{measure}_error", 0.0), shape)
    theirs = row.get(f"authors_{measure}")
    if pd.isna(theirs):
        return ours
    if row["authors_source"] == "stated":
        return f"{ours} [{theirs:{shape}}]"
    rough_shape = ".2f" if measure == "length" else ".0%"
    return f"{ours} [≈{theirs:{rough_shape}}]"


def command(result: Simulation) -> str:
    """The command line that gives this result."""
    ran = result.protocol
    study = STUDIES[ran.study]
    words = [f"mrt-explorer simulate {ran.study} --preset {ran.preset}"]
    words.append(f"--reps {result.reps} --seed {result.seed}")
    if (ran.vary, ran.values) != (study.vary, study.values):
        words.append(f"--vary {ran.vary} --values={','.join(map(str, ran.values))}")
    for name, parameter in PARAMETERS.items():
        value = ran.parameters.get(name, parameter.default)
        if name != ran.vary and value != study.fixed.get(name, parameter.default):
            words.append(f"--set {name}={value}")
    if ran.methods != choosable():
        words.append(f"--methods {','.join(ran.methods)}")
    return " ".join(words)


def readable_plan(result: Plan) -> pd.DataFrame:
    table = result.table
    share = "{:.1%}".format
    shown = {"Participants": table["participants"].map("{:,}".format)}
    shown["Power"] = table["power"].map(share)
    if "lower" in table:
        lower = table["lower"].map(share)
        upper = table["upper"].map(share)
        shown["Monte Carlo interval"] = lower + " to " + upper
        shown["Selected"] = table["selected"].map(share)
    if "power_with_slope" in table:
        shown["With the trend tested too"] = table["power_with_slope"].map(share)
    return pd.DataFrame(shown)
