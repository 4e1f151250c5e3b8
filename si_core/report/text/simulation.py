"""What a study or a plan shows, in sentences that are worked out from its numbers."""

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
from si_core.simulation.summary import Simulation, pooled_coverage

_CLOSE = 0.03  # a larger gap from the promised coverage is never waved through as chance
_FEW = 40  # participants, below which an uncorrected sandwich is noticeably too small


def span(values: pd.Series, shape: str) -> str:
    """The least to the greatest, or one figure where the two read the same."""
    return " to ".join(dict.fromkeys(format(end, shape) for end in (values.min(), values.max())))


def changes(ran: StudyProtocol) -> str:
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


def authors_sentence(ran: StudyProtocol) -> str:
    """Which of the authors' figures are shown, or why there is none."""
    study = STUDIES[ran.study]
    if marks := published(ran):
        rough = "; ≈ marks one that was read off their plots" * any(not m.stated for m in marks)
        return (
            f"The authors' figures are the open diamonds, and in brackets in the table{rough}. "
            "Other cells have none to compare with."
        )
    if not study.in_paper:
        return "The paper has no such study, so there are no authors' figures."
    if not is_the_papers(ran):
        return "The authors' figures are left out: this is not their design and analysis."
    if published_pooled(ran):
        return "The authors' figures, in brackets in the table, count each interval once."
    return "No figure of the authors' is on record here for these values and methods."


def splitting_sentences(result: Simulation) -> list[str]:
    """Why splitting, which is valid, falls short under the authors' analysis, where it does."""
    ran, summary = result.protocol, result.summary
    if ran.preset != "paper" or STUDIES[ran.study].kind == "one trial":
        return []
    kept_back = []
    for row in summary[summary["method"] == SPLITTING.name].to_dict("records"):
        setting = ran.settings[ran.values.index(row["value"])]
        people = setting.scenario.participants * 2 / 3 * setting.inference_share
        if people < _FEW and row["coverage"] < setting.analysis.level - _CLOSE:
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
        cell = terms["value"].iloc[0], terms["method"].iloc[0]
        if stated := published_pooled(result.protocol).get(cell):
            parts.append(f"The authors report {stated:.1%}.")
    return " ".join(parts)


def give_or_take(figure: float, error: float, shape: str) -> str:
    """A figure with the half-width of its 95% Monte Carlo interval."""
    if pd.isna(figure):
        return "–"
    return format(figure, shape) + (f" ± {1.96 * error:{shape}}" if error > 1e-12 else "")


def readable(result: Simulation) -> pd.DataFrame:
    """The summary as it is shown, with the authors' figure in brackets where they give one."""
    summary = beside_published(result)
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
        for at, theirs in enumerate(summary.get(f"authors_{name}", ())):
            if pd.notna(theirs):
                stated = summary["authors_source"].iloc[at] == "stated"
                rough = f"≈{theirs:.2f}" if name == "length" else f"≈{theirs:.0%}"
                table[title][at] += f" [{format(theirs, shape) if stated else rough}]"
    if "pooled_coverage" in summary:
        pooled = zip(summary["pooled_coverage"], summary["authors_pooled_coverage"], strict=True)
        table["Of all intervals"] = [
            give_or_take(ours, 0, ".1%") + f" [{theirs:.1%}]" * pd.notna(theirs)
            for ours, theirs in pooled
        ]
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
    table, share = result.table, "{:.1%}".format
    shown = {"Participants": table["participants"].map("{:,}".format)}
    shown["Power"] = table["power"].map(share)
    if "lower" in table:
        limits = table["lower"].map(share) + " to " + table["upper"].map(share)
        shown |= {"Monte Carlo interval": limits, "Selected": table["selected"].map(share)}
    if "power_with_slope" in table:
        shown["With the trend tested too"] = table["power_with_slope"].map(share)
    return pd.DataFrame(shown)
