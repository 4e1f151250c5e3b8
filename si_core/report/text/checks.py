"""What the checks of stability found, in sentences and tables."""

from si_core.analysis.methods import SELECTIVE
from si_core.analysis.tabulation import direction
from si_core.checks.influence import Influence
from si_core.checks.placebo import Placebo
from si_core.checks.sweep import Sweep
from si_core.notes import counted, listing
from si_core.report.figures.checks import Series, leading_terms
from si_core.report.tables import html_table
from si_core.report.text.numbers import percent
from si_core.report.text.words import Words

NOT_EVIDENCE = (
    "How often a term is selected measures its dependence on the seed, not the evidence for it. "
    "All draws share one data set, and with a placebo treatment some term is still selected in "
    "80% of draws in about 13% of trials."
)


def verdict_sentences(series: Series, words: Words) -> list[str]:
    summary = series.summary.sort_values("frequency", ascending=False, kind="stable")
    heads = {
        "stable": f"Stable over {counted(series.runs.draws, 'draw')}",
        "direction unclear": "Nearly always selected, direction unclear",
        "comes and goes": "Comes and goes",
    }
    sentences = []
    for verdict, head in heads.items():
        labels = [words.label(name) for name in summary.index[summary["verdict"] == verdict]]
        if labels or verdict == "stable":
            more = f"; and {len(labels) - 10} more" if len(labels) > 10 else ""
            sentences.append(f"{head}: {'; '.join(labels[:10]) or 'no term'}{more}.")
    return sentences


def frequency_table(series: list[Series], words: Words) -> str:
    """The verdict is that of the first series."""
    names = leading_terms(series)
    summaries = [one.summary.reindex(names) for one in series]
    rows = []
    for name in names:
        own = [summary.loc[name].fillna(0) for summary in summaries]
        cells = [
            f"{r['frequency']:.0%} ± {100 * r['mc_error']:.0f} ({r['excludes_zero']:.0%})"
            for r in own
        ]
        rows.append([words.label(name), *cells, own[0]["verdict"] or "seldom selected"])
    header = [
        "Selected ± Monte Carlo error (and excluding zero)",
        *(one.name for one in series),
        "Verdict",
    ]
    return html_table(header, rows, right=range(1, len(series) + 1))


def sweep_sentence(sweep: Sweep, words: Words) -> str:
    table = sweep.rows[sweep.rows["method"] == SELECTIVE.name]
    cells = len(sweep.tau) * len(sweep.lam)
    clear = table[direction(table) != 0]
    counts = clear.groupby(["term", direction(clear)]).size().groupby("term").max()
    parts = [f"{words.label(name)} in {count}" for name, count in counts.nlargest(8).items()]
    if not parts:
        return f"No interval excludes zero in any of these {cells} settings."
    return f"Of {cells} settings, the interval lies on one side of zero for {'; '.join(parts)}."


def influence_sentences(influence: Influence, words: Words) -> list[str]:
    changes, total = influence.changes(), len(influence.ids)
    sentences = []
    for (lost, term), rows in changes.sort_values("lost", ascending=False, kind="stable").groupby(
        ["lost", "term"], sort=False
    ):
        who = listing(sorted(rows["without"], key=influence.ids.index), 8)
        who = f"any one of participants {who}" if len(rows) > 1 else f"participant {who}"
        outcome = "The finding for {} is lost" if lost else "A finding for {} appears"
        sentences.append(f"{outcome.format(words.label(term))} when {who} is left out.")
    return sentences or [
        f"No finding appears or disappears without any one of the {total} participants."
    ]


def placebo_sentences(placebo: Placebo, level: float) -> list[str]:
    summary = placebo.coverage.set_index("method")
    shares = [
        f"{method} intervals {row.coverage:.0%} of the time (± {1.96 * row.mc_error:.0%})"
        for method, row in summary[summary["intervals"] > 1].iterrows()
    ]
    failed = f" Another {placebo.failed} had too few events to analyse." if placebo.failed else ""
    fooled = summary.loc[SELECTIVE.name, "false_finding"]
    return [
        f"In {placebo.trials} placebo trials, where {percent(level)} is right, zero was covered by "
        f"{listing(shares) or 'no interval, since none was selected'}.{failed}",
        f"One draw showed a false moderator in {fooled:.0%} of "
        f"them; trying ten seeds turned one up in {placebo.best_of_ten:.0%}.",
        f"By chance alone, some term was selected in at least {placebo.chance_frequency:.0%} of "
        "draws in one placebo trial in ten.",
    ]
