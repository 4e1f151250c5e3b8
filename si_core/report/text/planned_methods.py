"""The methods of a planned analysis."""

from collections.abc import Sequence

from si_core.analysis.answers.question import Question
from si_core.analysis.planned.estimate import Planned
from si_core.design.sample import unit_noun
from si_core.notes import counted, listing
from si_core.project.report_numbers import tested
from si_core.report.text.design_methods import (
    MOST_NAMED,
    columns_named,
    design_sentences,
    estimand_sentence,
    small_sample_variance,
)
from si_core.report.text.numbers import percent
from si_core.report.text.references import BORUVKA, PUSTEJOVSKY, QIAN
from si_core.report.text.words import Words


def planned_sentences(
    result: Planned, words: Words, questions: Sequence[Question] = ()
) -> list[str]:
    if result.settings.ratio:
        estimator = f"the marginal excursion effect estimator of {QIAN.cited}, for log ratios"
    else:
        estimator = f"the weighted and centred least squares of {BORUVKA.cited}"
    sentences = [estimand_sentence(result, words), *_planned_model(result, words)]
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
        moderators = listing((words.label(name) for name in result.terms), MOST_NAMED)
        sentences.append(f"The effect was modelled as linear in {moderators}.")
    controls = result.model.columns.names
    if controls:
        sentences.append(f"The model controlled for {columns_named(words, controls)}.")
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
        variance = small_sample_variance(unit)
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
