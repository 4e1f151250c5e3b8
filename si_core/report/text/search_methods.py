"""The methods of a search for moderators: the selection, the effect itself and the checks."""

from collections.abc import Mapping, Sequence

from si_core.analysis.answers.question import Question
from si_core.analysis.findings import main_method, main_rows
from si_core.analysis.methods import METHODS
from si_core.analysis.overview import overview_of
from si_core.analysis.result import Analysis, why_no_effects
from si_core.checks import CHECKS
from si_core.design.learners import learner_of
from si_core.design.sample import unit_noun
from si_core.design.working import FOLDS
from si_core.inference.intervals import NOT_CONVERGED
from si_core.notes import counted, listing
from si_core.report.checks import DISPLAYS
from si_core.report.text.design_methods import (
    MOST_NAMED,
    columns_named,
    design_sentences,
    estimand_sentence,
    small_sample_variance,
)
from si_core.report.text.numbers import percent
from si_core.report.text.references import BAKSHI
from si_core.report.text.words import Words
from si_core.selection.penalties import PENALTIES
from si_core.trial.model import Trial


def selection_sentences(result: Analysis, words: Words) -> list[str]:
    unit = unit_noun(result.trial)
    sentences = [
        estimand_sentence(result, words),
        f"Estimation was by {result.problem.loss.description}.",
    ]
    sentences += design_sentences(words)
    sentences += _working_model(result, words)
    sentences += _terms(result, words)
    sentences += _selection(result, words)
    if result.problem.preset.small_sample:
        sentences.append(small_sample_variance(unit))
    else:
        sentences.append(
            f"Variances were sandwich estimates with the {unit} as the unit, and intervals used "
            "normal quantiles."
        )
    sentences += _comparisons(result, words)
    if result.exploratory:
        sentences.append(
            f"The analysis is exploratory, because {result.why_exploratory}, and the intervals do "
            "not carry their nominal guarantee."
        )
    return sentences


def _working_model(result: Analysis, words: Words) -> list[str]:
    settings, problem = result.settings, result.problem
    unit = unit_noun(result.trial)
    subject = "The working model for the outcome"
    if problem.loss.per_arm:
        subject = "The working model for the outcome in each arm"
    if problem.controls:
        learner = learner_of(settings.learner).description
        sentences = [f"{subject} was {learner} on {columns_named(words, problem.controls)}."]
    else:
        sentences = [f"{subject} was an intercept alone."]
    if problem.preset.cross_fitted:
        sentences.append(
            f"It was cross-fitted over {FOLDS} folds of {unit}s (fold seed {settings.fold_seed})."
        )
    else:
        sentences.append(
            f"It was fitted on a third of the {unit}s, which were then left out (fold seed "
            f"{settings.fold_seed})."
        )
    if settings.history:
        sentences.append(
            "Taking each outcome to be complete before the next decision, we added to that model "
            "a regression on the participant's earlier residuals (the last one, an exponentially "
            f"weighted mean and a running mean); this is an addition to {BAKSHI.cited}."
        )
    return sentences


def _terms(result: Analysis, words: Words) -> list[str]:
    if result.problem.preset.main_effect:
        sentences = ["Terms were centred and scaled, and the main effect was always in the model."]
    else:
        sentences = ["Terms were scaled and not centred, and the model had no main effect."]
    if words.fixed:
        fixed = listing((words.plain_label(name) for name in words.fixed), MOST_NAMED)
        sentences.append(f"We fixed {fixed} in the model in advance, with no penalty.")
    return sentences


def _selection(result: Analysis, words: Words) -> list[str]:
    """The main method's own account of the pick, and of its intervals if it gave any."""
    method, rows = main_method(result), main_rows(result)
    blanks = _blanks(result, words)
    confirmed = result.confirmed is not None
    if not words.candidates:
        sentences = ["There was no other candidate term, so nothing was selected."]
    elif confirmed:
        sentences = [method.procedure.format_map(blanks), *_lock_details(result)]
    elif result.settings.lam == 0:
        sentences = [f"With no penalty, the model kept all of its {blanks['candidates']}."]
    else:
        sentences = [method.procedure.format_map(blanks), *_penalty_details(result)]

    if any(row.status == NOT_CONVERGED for row in rows):
        sentences.append("The fit did not converge, and gave no intervals for the moderators.")
    elif rows:
        sentences.append(method.reporting.format_map(blanks))
    elif words.candidates and not confirmed:
        sentences.append("No term was selected.")
    return sentences


def _blanks(result: Analysis, words: Words) -> dict[str, object]:
    """For the templates that a `Method` carries."""
    settings = result.settings
    chosen = sum(not row.fixed_in_advance for row in main_rows(result))
    blanks: dict[str, object] = {
        "candidates": counted(words.candidates, "candidate term"),
        "penalty": PENALTIES[settings.penalty].description,
        "level": percent(settings.level),
        "chosen": counted(chosen, "term") if chosen else "no term",
        "unit": unit_noun(result.trial),
    }
    blanks = dict(settings) | blanks
    blanks["comparison"] = main_method(result).comparison.format_map(blanks)
    return blanks


def _penalty_details(result: Analysis) -> list[str]:
    settings = result.settings
    benchmark = "the median of the largest score that noise alone would give"
    if settings.lam == 1:
        sentences = [f"The penalty was set at {benchmark}."]
    else:
        sentences = [f"The penalty was set at {settings.lam:g} times {benchmark}."]
    if settings.gamma is not None and not PENALTIES[settings.penalty].straight:
        sentences.append(f"Its concavity parameter was γ = {settings.gamma:g}.")
    if settings.people_differ:
        unit = unit_noun(result.trial)
        sentences.append(
            f"To allow for {unit}s responding differently, each term's penalty, and any noise "
            "added to it, was scaled by the root of its design effect, estimated under a random "
            f"overall effect for each {unit}; this is an addition to {BAKSHI.cited}."
        )
    return sentences


def _lock_details(result: Analysis) -> list[str]:
    sentences = []
    if result.settings.people_differ:
        unit = unit_noun(result.trial)
        sentences.append(
            f"To allow for {unit}s responding differently, each term's penalty in exploring was "
            "scaled by the root of its design effect, estimated from the noised outcomes under a "
            f"random overall effect for each {unit}; this is an addition to {BAKSHI.cited}."
        )
    if result.problem.loss.ratio:
        sentences.append(
            "The residual outcomes were the working responses of the relative-risk loss at its "
            "fit of the main effect alone, and the final model was refitted with that loss."
        )
    return sentences


def _comparisons(result: Analysis, words: Words) -> list[str]:
    """The other methods that were run. One that gave no interval is not said to be reported."""
    reported = []
    sentences = []
    for name in result.methods:
        method = METHODS[name]
        if method is main_method(result) or not method.comparison:
            continue
        rows = [row for row in result.rows if row.method == name]
        if any(row.has_interval for row in rows):
            comparison = method.comparison.format_map(_blanks(result, words))
            reported.append(comparison)
        elif rows:
            sentences.append(f"{method.subject} were sought for comparison, and the fit gave none.")
        else:
            sentences.append(
                f"{method.subject} were sought for comparison, and that method selected no term."
            )
    if reported:
        sentences.insert(0, f"For comparison, we also report {', and '.join(reported)}.")
    return sentences


def answer_sentences(result: Analysis, questions: Sequence[Question]) -> list[str]:
    if why_no_effects(result):
        return []
    together = {question.kind for question in questions if question.together}
    corrected = {question.kind for question in questions if not question.together}
    sentences = _observed_effects(result, together)
    if corrected & {"effects", "curve"}:
        sentences.append(
            "Effects that are described as corrected for the selection came from separate "
            "regressions, with pointwise intervals that carry the same conditioning as the terms'."
        )
    if "effect_at" in corrected:
        sentences.append(
            "The effect in a stated context came from the model of the selected terms, averaged "
            "over its other variables, with that model's conditioning."
        )
    if "rule" in corrected:
        sentences.append(
            "A rule for when to treat was formed from the noised estimates of all the selected "
            "terms, with intervals conditional on the noised data."
        )
    if sentences:
        sentences.append(f"These analyses of the effect itself extend {BAKSHI.cited}.")
    return sentences


def _observed_effects(result: Analysis, asked: set[str]) -> list[str]:
    """The answers that no draw enters."""
    variables = len(overview_of(result).variables)
    sentences = []
    if variables > 1:
        sentences.append(
            f"To test which of the {variables} candidate variables change the effect, each of "
            "their terms was fitted by itself beside the main effect, with p-values adjusted for "
            "all those terms by the simulated distribution of the largest statistic."
        )
    elif variables == 1:
        sentences.append(
            "To test whether the one candidate variable changes the effect, each of its terms was "
            "fitted by itself beside the main effect."
        )
    if "effects" in asked:
        sentences.append(
            "Effects in groups are the observed estimates from a separate regression for each "
            "variable, with Bonferroni intervals that hold for all groups of all candidate "
            "variables at once."
        )
    if "curve" in asked:
        sentences.append(
            "Curves are the observed fits, with bands that hold at every point, and for all "
            "candidate variables' curves of the same shape, at once; a band is for the "
            "best-fitting curve of its shape."
        )
    if "rule" in asked:
        sentences.append(
            "A rule for when to treat was the split of one variable, at a decile or by level, with "
            "the largest estimated gain over always treating; its intervals allow for every such "
            "split of every candidate variable."
        )
    if sentences:
        sentences.append("These results depend neither on the selection nor on added noise.")
    return sentences


def check_sentences(sizes: Mapping[str, Mapping[str, int]], trial: Trial) -> list[str]:
    """`sizes` holds each check that the report shows, with its number of repeats if it has one."""
    sentences = []
    for name, check in CHECKS.items():
        if name in sizes:
            title = check.worded_for(trial).phrase
            procedure = DISPLAYS[name].procedure.format(
                repeats=f"{sum(sizes[name].values()):,}", unit=unit_noun(trial)
            )
            sentences.append(f"As a check (“{title}”), {procedure}.")
    return sentences
