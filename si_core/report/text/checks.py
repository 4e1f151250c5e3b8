"""What the checks found, in sentences and tables."""

from collections.abc import Collection, Sequence
from typing import Any

from si_core.analysis.findings import findings_of
from si_core.analysis.methods import METHODS, SELECTIVE
from si_core.analysis.result import Analysis
from si_core.analysis.tabulation import direction
from si_core.checks import CHECKS
from si_core.checks.influence import Influence
from si_core.checks.one_at_a_time import OneAtATime
from si_core.checks.placebo import Placebo
from si_core.checks.sets import Sets
from si_core.checks.sweep import Sweep
from si_core.checks.verdict import HELD, UNCHECKED, Evidence, Verdict
from si_core.notes import counted, listing
from si_core.report.figures.checks import Series, leading_terms
from si_core.report.tables import TextTable, interval_cells
from si_core.report.text import numbers
from si_core.report.text.effects import Finding
from si_core.report.text.planned import p_words
from si_core.report.text.words import SET_TITLES, Words, capital

NOT_EVIDENCE = (
    "How often a term is selected measures its dependence on the seed, not the evidence for it: "
    "all draws share one data set."
)
NO_FINDING = "This analysis has no finding with a clear direction, so there is none to check."
_MOST_ALONE = 15
_REPEATS = {"seeds": "seeds", "folds": "folds", "sweep": "settings of τ and λ", "sets": "sets"}


def not_run(held: Collection[str]) -> str:
    absent = listing(check.phrase for name, check in CHECKS.items() if name not in held)
    return f" Not run: {absent}." * bool(absent)


def verdict_finding(verdict: Verdict, words: Words) -> Finding:
    label, outcome = capital(words.label(verdict.finding.term)), verdict.outcome
    if outcome == UNCHECKED:
        return Finding(f"{label}: not checked yet.")
    failed, count = [one for one in verdict.evidence if not one.passed], len(verdict.evidence)
    if outcome == HELD:
        every = f"all {count} checks" if count > 1 else "the one check"
        return Finding(f"{label}: held up in {every} run.", clear=True)
    return Finding(
        f"{label}: {outcome}. It passed {count - len(failed)} of {counted(count, 'check')}, but "
        f"was {listing(map(_shortfall, failed), 9)}."
    )


def _shortfall(one: Evidence) -> str:
    if one.check in _REPEATS:
        return f"clear in only {one.held} of {one.repeats} {_REPEATS[one.check]}"
    if one.check == "influence":
        return f"lost without any one of {counted(one.repeats - one.held, 'participant')}"
    if one.check == "placebo":
        return "selected no more often than a placebo's luckiest term"
    return "not clear one at a time"


def verdict_table(verdicts: Sequence[Verdict], words: Words) -> TextTable:
    run = {one.check for verdict in verdicts for one in verdict.evidence}
    names, rows = [name for name in CHECKS if name in run], []
    for verdict in verdicts:
        cells = {
            one.check: ("✓" if one.passed else "✗")
            + f"\u00a0{one.held}/{one.repeats}" * (one.repeats > 1)
            for one in verdict.evidence
        }
        label = words.label(verdict.finding.term)
        rows.append([label, verdict.outcome, *(cells.get(name, "–") for name in names)])
    header = ["Finding", "Verdict", *(CHECKS[name].title for name in names)]
    return TextTable.of(header, rows, right=range(2, len(header)))


def draws_sentence(series: Series, words: Words) -> str:
    draws, noun = series.runs.draws, series.runs.vary.removesuffix("s")
    summary = series.summary.sort_values("frequency", ascending=False, kind="stable")
    often = summary[(summary["frequency"] > 0) & ~summary["fixed_in_advance"]]["frequency"].head(6)
    if often.empty:
        return f"No candidate was selected with any of {counted(draws, noun)}."
    shares = "; ".join(f"{words.label(name)} in {share:.0%}" for name, share in often.items())
    return f"Over {counted(draws, noun)}, the terms selected most often were {shares}."


def frequency_table(series: list[Series], words: Words) -> TextTable:
    names = leading_terms(series)
    summaries = [one.summary.reindex(names).fillna(0) for one in series]

    def cell(row: Any) -> str:
        return f"{row.frequency:.0%} ± {100 * row.mc_error:.0f} ({row.excludes_zero:.0%})"

    rows = [[words.label(name), *(cell(one.loc[name]) for one in summaries)] for name in names]
    header = ["Selected ± Monte Carlo error (and excluding zero)", *(one.name for one in series)]
    return TextTable.of(header, rows, right=range(1, len(header)))


def sweep_sentence(sweep: Sweep, words: Words) -> str:
    table, cells = sweep.rows, len(sweep.tau) * len(sweep.lam)
    if table.empty:
        return f"No term was selected at any of these {cells} settings."
    clear = table[direction(table) != 0]
    counts = clear.groupby(["term", direction(clear)]).size().groupby("term").max()
    parts = [f"{words.label(name)} in {count}" for name, count in counts.nlargest(8).items()]
    if not parts:
        return f"No interval excludes zero at any of these {cells} settings."
    return f"Of {cells} settings, the interval lies on one side of zero for {'; '.join(parts)}."


def sets_sentences(sets: Sets, words: Words) -> list[str]:
    lines = []
    for name, terms in sets.terms.items():
        rows = sets.rows[sets.rows["set"] == name]
        clear = [
            f"{words.label(row.term)} ({'+' if row.lower > 0 else '−'})"
            for row in rows[direction(rows) != 0].itertuples()
        ]
        none = "no term has a clear direction" if len(rows) else "no term was selected"
        found = f"clear for {listing(clear, 8)}" if clear else none
        lines.append(f"{SET_TITLES[name]} ({counted(len(terms), 'term')}): {found}.")
    return lines


def influence_sentences(influence: Influence, words: Words) -> list[str]:
    total = len(influence.ids)
    if influence.rows.empty:
        return [
            f"No term was selected, with everyone or without any one of the {total} participants."
        ]
    changes, sentences = influence.changes().sort_values("lost", ascending=False, kind="stable"), []
    for (lost, term), rows in changes.groupby(["lost", "term"], sort=False):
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
        f"{METHODS[str(method)].subject.lower()} {row.coverage:.0%} of the time "
        f"(± {1.96 * row.mc_error:.0%})"
        for method, row in summary[summary["intervals"] > 1].iterrows()
    ]

    if not shares:
        return [
            f"Next to nothing was selected in {placebo.trials} placebo trials, so there is no "
            f"coverage to judge."
        ]
    fooled = summary.loc[SELECTIVE.name, "false_finding"]
    return [
        f"In {placebo.trials} placebo trials, where {numbers.percent(level)} is right, zero was "
        f"covered by {listing(shares)}.",
        f"One draw showed a false moderator in {fooled:.0%} of them; trying ten seeds turned one "
        f"up in {placebo.best_of_ten:.0%}.",
        f"By chance alone, some term was selected in at least {placebo.chance_frequency:.0%} of "
        "draws in one placebo trial in ten.",
    ]


def alone_sentences(singly: OneAtATime, result: Analysis, words: Words) -> list[str]:
    """With the reason wherever this and the pick word one term differently."""
    rows = singly.rows
    clear = rows[direction(rows) != 0].sort_values("p_adjusted", kind="stable")["term"].tolist()
    findings = [row.term for row in findings_of(result)]
    lines = [
        f"Does anything change the effect? With no pick and no added noise, and allowing for all "
        f"{counted(len(rows), 'term')}, {p_words(singly.p_value)}.",
        f"Clear by itself: {listing(map(words.label, clear), 8) or 'no term'}.",
    ]
    if lost := [name for name in findings if name not in clear]:
        lines.append(
            f"Clear after the pick, and not here: {listing(map(words.label, lost), 8)}. These "
            "intervals are wider, since they hold all at once, and they do not hold other terms "
            "fixed."
        )
    if gained := [name for name in clear if name not in findings]:
        lines.append(
            f"Clear here, and not after the pick: {listing(map(words.label, gained), 8)}. By "
            "itself a term takes the credit for any moderator that it goes with, and pays nothing "
            "for a pick."
        )
    return lines


def strongest_alone(singly: OneAtATime) -> list:
    rows = singly.rows.sort_values("p_value", kind="stable")
    return list(rows.head(_MOST_ALONE).itertuples())


def alone_table(singly: OneAtATime, words: Words) -> TextTable:
    rows = []
    for row in strongest_alone(singly):
        cells = interval_cells(words, row, words.step(row.term)[0])
        rows.append([words.stepped(row.term), *cells, numbers.p_value(row.p_adjusted)])
    some = f" (the {len(rows)} strongest of {len(singly.rows)})" * (len(rows) < len(singly.rows))
    interval = f"{numbers.percent(singly.settings.level)} interval, all at once"
    header = [f"Term{some}", words.slope_title, interval, "p", "Adjusted p"]
    return TextTable.of(header, rows, right=(1, 2, 3, 4))
