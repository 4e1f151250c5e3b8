"""The methods' sentences that any analysis has: its estimand, its variances and its trial's design.

Of the design, each function gives only those that are true of the trial, which may be none.
"""

from collections.abc import Iterable

from si_core.analysis.planned.estimate import Planned
from si_core.analysis.planned.tipping import lacks_outcomes
from si_core.analysis.result import Analysis
from si_core.arrays import Floats
from si_core.notes import counted, listing
from si_core.report.text.references import BELL
from si_core.report.text.words import Words
from si_core.trial.arms import Arms
from si_core.trial.model import WeightKind
from si_core.trial.weights import LEAST_CHANCE

MOST_NAMED = 60


def estimand_sentence(result: Analysis | Planned, words: Words) -> str:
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


def small_sample_variance(unit: str) -> str:
    return (
        f"Variances were sandwich estimates with the {unit} as the unit, with the CR2 correction "
        f"and the degrees of freedom of {BELL.cited}."
    )


def columns_named(words: Words, names: Iterable[str]) -> str:
    return listing((words.column(name) for name in names), MOST_NAMED)


def design_sentences(words: Words) -> list[str]:
    return [
        *_randomization(words),
        *_outcome(words),
        *_rows(words),
        *_clusters(words),
        *_weights(words),
    ]


def _randomization(words: Words) -> list[str]:
    trial = words.trial
    if trial.probability is None:
        return [
            "The probabilities of treatment were not recorded, and were estimated by cross-fitted "
            "logistic regression on the controls, so validity rests on there being no unmeasured "
            "confounding and on the fitted models."
        ]
    arms = None if trial.panel is None else trial.panel.arms
    if arms is not None and len(arms.names) > 2:
        return _several_arms(words, arms)
    lowest, highest = _extremes(trial.probability)
    if lowest == highest:
        return [f"Treatment was randomized with probability {lowest}."]
    return [f"Treatment was randomized with known probabilities from {lowest} to {highest}."]


def _extremes(probabilities: Floats) -> tuple[str, str]:
    return f"{probabilities.min():.3g}", f"{probabilities.max():.3g}"


def _several_arms(words: Words, arms: Arms) -> list[str]:
    described = []
    for name, chances in zip(arms.names, arms.chances, strict=True):
        lowest, highest = _extremes(chances)
        if lowest == highest:
            described.append(f"{words.arm(name)} (probability {lowest})")
        else:
            described.append(f"{words.arm(name)} (probability {lowest} to {highest})")
    sentences = [f"Decision points were randomized among {listing(described, 30)}."]

    compared = {*arms.treated, *arms.untreated}
    others = [words.arm(name) for arm, name in enumerate(arms.names) if arm not in compared]
    if not others:
        return sentences
    sentences.append(
        "Decision points in an arm outside a comparison were left out of it, and the probability "
        "of treatment was then taken as conditional on being in one of the compared arms."
    )
    steps = words.trial.settings.preparation
    if steps.previous_treatment or steps.previous_outcome or steps.recent_treatments:
        sentences.append(
            "Variables that describe earlier decision points were derived from those in all arms."
        )
    return sentences


def _outcome(words: Words) -> list[str]:
    trial = words.trial
    preparation = trial.settings.preparation
    sentences = []
    if preparation.outcome_window > 1:
        sentences.append(_window(words))
    elif preparation.outcome_lag:
        lag = counted(preparation.outcome_lag, "decision point")
        sentences.append(f"The outcome was taken {lag} after the treatment.")
    if preparation.later_outcome:
        sentences.append(
            "Later decision points were counted whether available or not, and an outcome that had "
            "a missing part, or ran past a participant's last decision point, was missing. The "
            "effect is that of one treatment, with later ones given as in the trial."
        )
    if words.before_log:
        sentences.append(f"We analysed the natural logarithm of {words.before_log}.")
    if trial.distal:
        sentences.append(
            "The outcome was distal, with one value for each participant, so the effect is that "
            "of one treatment among many, averaged over available decision points."
        )
    return sentences


def _window(words: Words) -> str:
    preparation = words.trial.settings.preparation
    window = f"{preparation.outcome_window:,} consecutive decision points"
    if preparation.outcome_lag:
        start = f"{counted(preparation.outcome_lag, 'decision point')} after the treatment"
    else:
        start = "with that of the treatment"
    if words.yes_no:
        return f"The outcome was whether the event occurred at any of {window}, starting {start}."
    return f"The outcome was summed over {window}, starting {start}."


def _rows(words: Words) -> list[str]:
    preparation = words.trial.settings.preparation
    sentences = []
    if preparation.filters:
        conditions = listing(map(words.with_labels, preparation.filters), 30)
        sentences.append(f"Decision points were kept where {conditions}.")
    if lacks_outcomes(words.trial):
        sentences.append("Decision points whose outcome was missing were left out.")
    if preparation.fill:
        filled = listing((words.column(name) for name in preparation.fill), 30)
        sentences.append(f"Gaps in {filled} were filled with the participant's last known value.")
    return sentences


def _clusters(words: Words) -> list[str]:
    trial = words.trial
    column = trial.settings.roles.cluster
    if trial.cluster is None or column is None:
        return []
    sentences = [
        f"Participants were clustered by {words.column(column)}. Since outcomes within a cluster "
        "may be correlated, the cluster, and not the participant, was the independent unit of the "
        "analysis."
    ]
    if trial.clusters_share_treatment:
        sentences.append(
            "The members of a cluster shared their treatment at every decision point, so the "
            "effect is that of treating a whole cluster."
        )
    return sentences


def _weights(words: Words) -> list[str]:
    trial = words.trial
    sentences = []
    if WeightKind.ARMS in trial.weight_kinds:
        sentences.append(
            "Decision points were weighted by the inverse of the compared arms' total probability, "
            "so that they stand for all those that were randomized."
        )
    if WeightKind.GIVEN in trial.weight_kinds:
        column = words.column(trial.settings.roles.weight or "")
        sentences.append(
            f"Decision points were weighted by {column}, as supplied with the data, so that the "
            "estimates describe the population that these weights represent."
        )
    if WeightKind.MISSING_OUTCOMES in trial.weight_kinds:
        names = trial.settings.preparation.weight_missing
        variables = listing((words.column(name) for name in names), 30)
        sentences.append(
            "To allow for missing outcomes, decision points were weighted by the inverse of their "
            "probability of having an outcome, estimated in each arm by ridge logistic regression "
            f"on {variables} and taken as at least {LEAST_CHANCE:g}. This assumes that, given the "
            "arm and these, whether an outcome is missing does not depend on its value."
        )
    if len(trial.weight_kinds) > 1:
        sentences.append(
            "These weights were multiplied, scaled to a mean of 1 and treated as known in the "
            "variances."
        )
    elif trial.weight_kinds:
        sentences.append(
            "These weights were scaled to a mean of 1 and treated as known in the variances."
        )
    return sentences
