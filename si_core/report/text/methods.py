"""An analysis as a manuscript's methods: what was done, and only that, in whole sentences."""

from collections.abc import Iterable, Sequence

from si_core.analysis.answers.question import Question
from si_core.analysis.findings import main_method, main_rows
from si_core.analysis.methods import METHODS
from si_core.analysis.overview import overview_of
from si_core.analysis.planned.estimate import Planned
from si_core.analysis.result import Analysis, why_no_effects
from si_core.checks import CHECKS
from si_core.design.learners import learner_of
from si_core.design.sample import unit_noun
from si_core.design.working import FOLDS
from si_core.inference.intervals import NOT_CONVERGED
from si_core.notes import counted, listing
from si_core.project.project import Project, logbook_of
from si_core.project.protocol import reported_aims, same_comparison
from si_core.project.report_numbers import checks_for, questions_for, tested
from si_core.report.text.design_methods import design_sentences
from si_core.report.text.numbers import percent
from si_core.report.text.references import BAKSHI, BELL, BORUVKA, PUSTEJOVSKY, QIAN
from si_core.report.text.words import Words
from si_core.selection.penalties import PENALTIES
from si_core.trial.model import Trial
from si_core.version import __version__

SOFTWARE = f"Analyses used MRT Explorer {__version__}."

_MOST_NAMED = 60


def methods_paragraph(project: Project, result: Analysis | Planned, standing: str = "") -> str:
    """One result's, to stand alone. `standing` places it among those that were viewed."""
    return " ".join(filter(None, [*methods_sentences(project, result), standing, SOFTWARE]))


def methods_sentences(project: Project, result: Analysis | Planned) -> list[str]:
    """They cover all that the project's report shows of the result."""
    words = Words.of(result)
    questions = questions_for(project, result)
    if isinstance(result, Planned):
        return planned_sentences(result, words, questions)
    sentences = _search_sentences(result, words)
    aims = reported_aims(logbook_of(project))
    if not any(same_comparison(aim.entry.trial, result.trial) for aim in aims):  # or they give it
        sentences.append("The overall effect came from a model with the main effect alone.")
    sentences += _search_answers(result, questions)
    sentences += _checks({*project.checked(result), *checks_for(project, result)}, result.trial)
    return sentences


# A planned analysis


def planned_sentences(
    result: Planned, words: Words, questions: Sequence[Question] = ()
) -> list[str]:
    """The first three at most are about this model alone. Several aims may share the rest."""
    if result.settings.ratio:
        estimator = f"the marginal excursion effect estimator of {QIAN.cited}, for log ratios"
    else:
        estimator = f"the weighted and centred least squares of {BORUVKA.cited}"
    sentences = [_estimand(result, words), *_planned_model(result, words)]
    sentences.append(f"Estimation was by {estimator}.")
    sentences += design_sentences(words)
    if result.terms:
        sentences.append(
            "Moderators were not centred, and the overall effect came from the same model with no "
            "moderator of the effect."
        )
    sentences += _planned_inference(result)
    sentences += _planned_answers(result, words, questions)
    return sentences


def _planned_model(result: Planned, words: Words) -> list[str]:
    sentences = []
    if result.terms:
        moderators = listing((words.label(name) for name in result.terms), _MOST_NAMED)
        sentences.append(f"The effect was modelled as linear in {moderators}.")
    controls = result.model.columns.names
    if controls:
        sentences.append(f"The model controlled for {_columns(words, controls)}.")
    else:
        sentences.append("The model had no control variables.")
    return sentences


def _planned_inference(result: Planned) -> list[str]:
    unit = unit_noun(result.trial)
    if result.settings.ratio:
        variance = (
            f"Variances were sandwich estimates with the {unit} as the unit, corrected for each "
            f"{unit}'s leverage, and the degrees of freedom were the number of {unit}s less the "
            "number of coefficients."
        )
        joint_tests = "Joint tests were Wald F tests."
    else:
        variance = _small_sample_variance(unit)
        joint_tests = f"Joint tests were Wald F tests, with the correction of {PUSTEJOVSKY.cited}."
    level = percent(result.settings.level)
    sentences = [variance, f"Intervals are at {level}, and are not adjusted for multiplicity."]
    if tested(result):
        sentences.append(joint_tests)
    return sentences


def _planned_answers(result: Planned, words: Words, questions: Sequence[Question]) -> list[str]:
    each_alone = {question.kind for question in questions if not question.together}
    together = {question.kind for question in questions if question.together}
    asked = each_alone | together
    sentences = []
    if "effects" in asked:
        sentences.append(
            "Effects in groups came from the model refitted with the groups as its moderators, "
            "and as further controls."
        )
    if "curve" in asked:
        sentences.append(
            "Curves came from the model refitted with the curve's terms as its moderators, and as "
            "further controls."
        )
    if together:
        sentences.append(
            "Where intervals are said to hold together, they were widened to do so for all of the "
            "model's moderators at once."
        )
    if "effect_at" in asked:
        sentences.append(
            "The effect in a stated context came from the fitted model, averaged over its other "
            "moderators."
        )
    if "arms" in asked:
        sentences.append(
            f"Each arm was also compared with {words.comparator} by itself, with the same controls."
        )
    points = [question.keywords["points"] for question in questions if question.kind == "later"]
    if points:
        sentences.append(
            "The overall effect was also estimated on the outcome at each later decision point, "
            f"up to {counted(max(points), 'decision point')} after the treatment, with the same "
            "controls. Decision points were counted whether available or not, and later "
            "treatments were as given in the trial."
        )
    if "missing_outcomes" in asked and result.overall.clear:
        sentences.append(
            "For each arm with missing outcomes, we found the tipping point: how far those would "
            "have to differ from similar observed ones for the overall effect's interval to reach "
            "no effect."
        )
    elif "missing_outcomes" in asked:
        sentences.append(
            "A tipping point for missing outcomes was sought only where the overall effect's "
            "direction was clear."
        )
    return sentences


# A search for moderators


def _search_sentences(result: Analysis, words: Words) -> list[str]:
    unit = unit_noun(result.trial)
    sentences = [_estimand(result, words), f"Estimation was by {result.problem.loss.description}."]
    sentences += design_sentences(words)
    sentences += _working_model(result, words)
    sentences += _terms(result, words)
    sentences += _selection(result, words)
    if result.problem.preset.small_sample:
        sentences.append(_small_sample_variance(unit))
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
        sentences = [f"{subject} was {learner} on {_columns(words, problem.controls)}."]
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
        fixed = listing((words.plain_label(name) for name in words.fixed), _MOST_NAMED)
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
    sentences = []
    for name in result.methods:
        method = METHODS[name]
        if method is main_method(result) or not method.comparison:
            continue
        rows = [row for row in result.rows if row.method == name]
        if any(row.has_interval for row in rows):
            comparison = method.comparison.format_map(_blanks(result, words))
            sentences.append(f"For comparison, we also report {comparison}.")
        elif rows:
            sentences.append(f"{method.subject} were sought for comparison, and the fit gave none.")
        else:
            sentences.append(
                f"{method.subject} were sought for comparison, and that method selected no term."
            )
    return sentences


def _search_answers(result: Analysis, questions: Sequence[Question]) -> list[str]:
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


def _checks(names: set[str], trial: Trial) -> list[str]:
    phrases = [check.worded_for(trial).phrase for name, check in CHECKS.items() if name in names]
    if not phrases:
        return []
    return [f"The search was checked in the following ways: {'; '.join(phrases)}."]


# Either kind


def _estimand(result: Analysis | Planned, words: Words) -> str:
    rows = counted(result.n_rows, "decision point")
    if result.trial.settings.roles.availability:
        rows = counted(result.n_rows, "available decision point")
    people = counted(result.n_participants, "participant")
    if result.n_clusters is not None:
        people = f"{people} in {counted(result.n_clusters, 'cluster')}"
    return (
        f"We estimated the causal excursion effect of {words.treatment}, against "
        f"{words.comparator}, on {words.outcome}, using {rows} with complete data from {people}."
    )


def _small_sample_variance(unit: str) -> str:
    return (
        f"Variances were sandwich estimates with the {unit} as the unit, with the CR2 correction "
        f"and the degrees of freedom of {BELL.cited}."
    )


def _columns(words: Words, names: Iterable[str]) -> str:
    return listing((words.column(name) for name in names), _MOST_NAMED)
