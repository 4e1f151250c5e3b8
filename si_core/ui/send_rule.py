"""The Send rule tab: the best rule on one variable, and folded away, this draw's scored rule."""

import math

import streamlit as st

from si_core.analysis.answers.questions import tell_listeners
from si_core.analysis.overview import best_rule, overview_of
from si_core.analysis.result import Analysis, why_no_effects
from si_core.analysis.rules.rule import DIRECTIONS, HIGHER, IMMEDIATE, Rule
from si_core.analysis.rules.scored import NOISED
from si_core.analysis.truth import TrueAnswers
from si_core.design.thin import Thin
from si_core.notes import SYNTHETIC
from si_core.report.exports import table_csv
from si_core.report.figures.effects import rule_figure
from si_core.report.text.rules import rule_finding, rule_goal, rule_words
from si_core.report.text.words import Words, capital
from si_core.ui.inputs import kept_index, kept_option, kept_value, last_set
from si_core.ui.navigation import calmly
from si_core.ui.state import Workspace
from si_core.ui.tags import draw_tag, steady_tag
from si_core.ui.text import as_label, finding_html, item_list, paragraph, say, show_notes
from si_core.ui.widgets import chart, download

_BEST = ""  # in place of a variable's name
_LARGEST_PERCENT = 99.0
_NO_RULE = (
    "No variable is shown to change the effect, so no rule is proposed: even with no real "
    "moderator, some split always looks good. That leaves always sending or never, and the "
    "average effect above is the guide to it. You can still ask for a rule on any variable above."
)
_ONE_VARIABLE = (
    "The intervals allow for having tried every split of every candidate, which makes them wide."
)
_SCORED = "The intervals allow for the score having been learned from these data."


def wanted(space: Workspace) -> str:
    """Whether the user has said that a "higher" or a "lower" outcome is better; or ""."""
    return last_set(space.key("wanted"), None) or ""


def show(space: Workspace, result: Analysis, words: Words, truth: TrueAnswers | None) -> None:
    if why_no_effects(result):
        say(why_no_effects(result), "note")
        return
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        chosen = st.segmented_control(
            f"Which is better for {as_label(words.outcome)}?",
            DIRECTIONS,
            format_func=capital,
            help="Until you say, the rule takes higher as better.",
            **kept_option(space.key("wanted"), [None, *DIRECTIONS]),
        )
        direction = chosen or HIGHER
        threshold = _least_worthwhile(space, result, words, direction)
        variable = _variable(space, result, words)

    with calmly():
        if variable == _BEST:
            rule = best_rule(result, threshold, direction)
        else:
            rule = result.rule(threshold, direction, by=variable)
        if rule is None:
            say(_NO_RULE, "note")
        else:
            tell_listeners(result, rule.question)
            _show_rule(result, rule, words, truth)

    if result.pick is not None:
        title = "A rule that scores all of this draw's terms"
        with st.expander(title, key=space.key("scored-open"), on_change="rerun") as fold:
            if fold.open:
                with calmly():
                    _show_rule(result, result.rule(threshold, direction), words, truth)


def _least_worthwhile(space: Workspace, result: Analysis, words: Words, direction: str) -> float:
    """The threshold, on the model's scale."""
    most = None
    step = 1.0
    if words.ratio:
        unit = "per cent, relative"
        most = _LARGEST_PERCENT
    elif words.points:
        unit = "percentage points"
    else:
        unit = words.outcome
        step = float(f"{result.trial.outcome.std() / 50:.1g}")
    least = st.number_input(
        f"Least effect worth a message, in {as_label(unit)}",
        min_value=0.0,
        max_value=most,
        step=step,
        format="%g",
        width=340,
        help="A higher bar saves more messages, and gives up the smaller effects.",
        **kept_value(space.key(f"least-{unit}"), 0.0),
    )
    if not words.ratio:
        return least / words.factor
    if direction == HIGHER:
        return math.log1p(least / 100)
    return abs(math.log1p(-least / 100))


def _variable(space: Workspace, result: Analysis, words: Words) -> str:
    candidates = overview_of(result).variables
    return st.selectbox(
        "A rule on",
        format_func=lambda name: words.column(name) if name else "Whichever is best",
        width=250,
        help="Of the variables that change the effect, the best is the one whose rule gains most.",
        **kept_index(
            space.key("rule-by"), dict.fromkeys([_BEST, *candidates, *result.trial.usable])
        ),
    )


def _show_rule(result: Analysis, rule: Rule, words: Words, truth: TrueAnswers | None) -> None:
    scored = rule.by is None
    name = "scored_rule" if scored else "send_rule"
    summary, steps = rule_words(words, rule)
    is_a_guess = rule.not_sent is not None and not rule.beats_always
    parts = [
        paragraph(rule_goal(words, rule), "quiet", draw_tag(result) if scored else steady_tag()),
        paragraph(f"Only a best guess. {summary}" if is_a_guess else summary, "rule"),
        item_list(paragraph(step) for step in steps),
        finding_html(rule_finding(words, rule)),
    ]
    if steps:
        parts.append(paragraph(NOISED, "quiet"))
    if not scored and rule.by not in overview_of(result).that_matter:
        warning = (
            f"{capital(words.column(str(rule.by)))} is not shown to change the effect, and some "
            "split always looks good by chance."
        )
        parts.append(paragraph(warning, "caution"))

    left, right = st.container(key=f"pair-{name}").columns(2, gap="medium")
    with left:
        st.html("".join(parts))
        with st.container(horizontal=True):
            recommended = not scored and not is_a_guess
            download("The rule (JSON)", f"{name}.json", rule.to_json, primary=recommended)
            download("The rule (CSV)", f"{name}.csv", lambda: table_csv(rule.table))
    with right:
        truths = [truth.sides_of(rule)] if truth else []
        chart(rule_figure(rule, words, result.overall, truths), name)
        say(f"{IMMEDIATE} {_SCORED if scored else _ONE_VARIABLE}", "quiet")
        said_already = (SYNTHETIC, IMMEDIATE, NOISED)
        show_notes(n for n in rule.notes if n not in said_already and not isinstance(n, Thin))
