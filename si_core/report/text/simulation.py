"""What a study or a plan shows, in sentences that are worked out from its numbers."""

import pandas as pd

from si_core.analysis.methods import METHODS, choosable
from si_core.notes import listing
from si_core.report.figures.simulation import value_text
from si_core.simulation.planning import Plan
from si_core.simulation.published import POOLED_COVERAGE, is_the_papers
from si_core.simulation.setting import PARAMETERS
from si_core.simulation.studies import STUDIES, Protocol
from si_core.simulation.summary import Simulation, pooled_coverage

_CLOSE = 0.03  # a larger gap from the promised coverage is never waved through as chance


def span(values: pd.Series, shape: str) -> str:
    """The least to the greatest, or one figure where the two read the same."""
    return " to ".join(dict.fromkeys(format(end, shape) for end in (values.min(), values.max())))


def changes(ran: Protocol) -> str:
    """The parameters that differ from the paper's design, but for the one that varies."""
    return listing((f"{name} {value_text(value)}" for name, value in ran.parameters.items()), 30)


def study_sentences(result: Simulation) -> list[str]:
    """One for each method that gave any interval."""
    ran, sentences, varied = result.protocol, [], PARAMETERS[result.vary].label
    varied = varied[0].lower() + varied[1:] if varied[1].islower() else varied
    levels = dict(zip(ran.values, (each.analysis.level for each in ran.settings), strict=True))
    for method, rows in result.summary.dropna(subset="coverage").groupby("method", sort=False):
        if STUDIES[ran.study].kind == "one trial":
            sizes = result.replications["selected"][result.replications["method"] == method]
            seeds = "whatever the seed" if sizes.nunique() == 1 else "depending on the seed"
            sentences.append(f"{METHODS[method].label}: {span(sizes, '.0f')} selected, {seeds}.")
            continue
        promised = rows["value"].map(levels)
        # With few trials the observed spread can be 0, and the binomial one is the safer guide.
        binomial = (promised * (1 - promised) / rows["judged"]) ** 0.5
        error = rows["coverage_error"].where(rows["judged"] >= 30, binomial)
        gap, reach = rows["coverage"] - promised, 2.5 * error
        level = f"{span(100 * promised, 'g')}%"
        verdict = f"in line with the {level} promised, given Monte Carlo error"
        if gap.abs().max() > _CLOSE:
            verdict = f"it would take more trials to tell that from the {level} promised"
        for side, off in (("above", gap > reach), ("short of", gap < -reach)):
            if off.any():
                where = listing(map(value_text, rows["value"][off]))
                verdict = f"{side} the {level} promised" + (
                    "" if off.all() else f" ({varied}: {where})"
                )
        sentences.append(
            f"{METHODS[method].subject} held the truth {span(rows['coverage'], '.1%')} of the "
            f"time: {verdict}."
        )
    return sentences or ["No replication gave an interval, so there is no coverage to report."]


def term_sentence(result: Simulation, terms: pd.DataFrame) -> str:
    """For one value and method."""
    real, idle = terms[terms["real"]], terms[~terms["real"]]
    parts = [
        f"{name} were each selected in {span(rows['frequency'].fillna(0), '.0%')} of runs."
        for name, rows in (("Real moderators", real), ("Those with no effect", idle))
        if len(rows)
    ]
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
        stated = POOLED_COVERAGE.get(terms["method"].iloc[0])
        ran = result.protocol
        theirs = ran.study == "conditional_coverage" and is_the_papers(ran)
        if stated and theirs and terms["value"].iloc[0] in STUDIES[ran.study].values:
            parts.append(f"The authors report {stated:.1%}.")
    return " ".join(parts)


def give_or_take(figure: float, error: float, shape: str) -> str:
    """A figure with the half-width of its 95% Monte Carlo interval."""
    if pd.isna(figure):
        return "–"
    return format(figure, shape) + (f" ± {1.96 * error:{shape}}" if error > 1e-12 else "")


def readable(result: Simulation) -> pd.DataFrame:
    """The summary as it is shown."""
    summary = result.summary
    table = {
        PARAMETERS[result.vary].label: summary["value"].map(value_text),
        "Method": [METHODS[method].label for method in summary["method"]],
    }
    for name, title, shape in (
        ("coverage", "Coverage", ".1%"),
        ("recall", "Real moderators selected", ".1%"),
        ("length", "Mean length", ".3f"),
        ("extremely_wide", "Huge interval", ".1%"),
    ):
        pairs = zip(summary[name], summary[f"{name}_error"], strict=True)
        table[title] = [give_or_take(*pair, shape) for pair in pairs]
    return pd.DataFrame(table | {"Failed": summary["failed"]})


def command(result: Simulation) -> str:
    """The command line that gives this result."""
    ran, study = result.protocol, STUDIES[result.protocol.study]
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
    table, share = result.table, "{:.0%}".format
    return pd.DataFrame(
        {
            "Participants": table["participants"].map("{:,}".format),
            "Found": table["power"].map(share),
            "Monte Carlo interval": table["lower"].map(share) + " to " + table["upper"].map(share),
            "Selected": table["selected"].map(share),
        }
    )


def plan_sentence(result: Plan, subject: str) -> str:
    """`subject` names the moderator and its size."""
    table, needed, wanted = result.table, result.needed, result.chance
    goal = f"for a chance of {wanted:.0%} of finding {subject}"
    if needed is None:
        most, best = table["participants"].iloc[-1], table["power"].iloc[-1]
        return f"{most:,} participants are too few {goal}: they give {best:.0%}. Try more."
    if table["power"].min() >= wanted:
        return f"Even {needed:,} participants, the fewest tried, are enough {goal}."
    fewest, most = result.crossing("upper"), result.crossing("lower")
    reach = f"{fewest:,} to {most:,}" if most else f"{fewest:,} or more"
    return f"About {needed:,} participants ({reach}, given Monte Carlo error) are needed {goal}."
