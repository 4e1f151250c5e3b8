"""The analysis in words: a line for the log, and a paragraph for a manuscript."""

from si_core.analysis.methods import METHODS
from si_core.analysis.result import Analysis
from si_core.design.working import FOLDS
from si_core.notes import counted, listing
from si_core.report.text.numbers import percent
from si_core.report.text.words import Words
from si_core.selection.penalties import PENALTIES
from si_core.settings.analysis import DEFAULTS, AnalysisSettings
from si_core.version import __version__

CITATION = (
    "Bakshi S, Dempsey W, Panigrahi S. Selective Inference for Time-Varying Moderated Effects. "
    "arXiv:2411.15908."
)
_LEARNERS = {
    "linear": "linear regression",
    "forest": "a random forest",
    "boosting": "gradient-boosted trees",
}
_ALWAYS_STATED = ("moderators", "tau", "lam", "level", "seed", "methods")


def settings_line(settings: AnalysisSettings, locked: bool = False) -> str:
    """The main settings, and any other that is not at its default."""
    asked = settings.moderators
    parts = [
        f"{asked} set" if isinstance(asked, str) else listing(asked, 4) or "no moderators",
        f"τ {settings.tau:g}",
        "locked" if locked else f"λ {settings.lam:g}",
        f"level {percent(settings.level)}",
        f"seed {settings.seed}",
    ]
    for name, value in vars(settings).items():
        if (
            name not in _ALWAYS_STATED
            and value != DEFAULTS[name]
            and not (locked and name == "randomizer")
        ):
            shown = listing(value, 4) or "none" if isinstance(value, tuple) else value
            parts.append(f"{name.replace('_', ' ')} {shown}")
    return ", ".join(parts)


def methods_paragraph(result: Analysis, words: Words, standing: str = "") -> str:
    """`standing` says where this analysis stands among those that were viewed."""
    sentences = [
        _estimation(result, words),
        _working_model(result, words),
        _selection(result),
        _variance(result),
        standing,
        f"Analyses used MRT Explorer {__version__}.",
    ]
    return " ".join(filter(None, sentences))


def _estimation(result: Analysis, words: Words) -> str:
    probability = result.trial.probability
    if probability is None:
        chance = (
            "Treatment probabilities were not logged and were estimated by cross-fitted logistic "
            "regression on the controls, so validity rests on there being no unmeasured "
            "confounding and on the fitted models."
        )
    elif probability.min() == probability.max():
        chance = f"Treatment was randomized with probability {probability[0]:.3g}."
    else:
        chance = (
            f"Treatment was randomized with known probabilities from {probability.min():.2g} to "
            f"{probability.max():.2g}."
        )
    return (
        f"We estimated the causal excursion effect of treatment on {words.outcome}, and its "
        f"moderation, by {result.problem.loss.description}, using {result.n_rows:,} available "
        f"decision points with complete data from {result.n_participants:,} participants. {chance}"
    )


def _working_model(result: Analysis, words: Words) -> str:
    settings, problem = result.settings, result.problem
    learner = settings.learner
    model = _LEARNERS[learner] if isinstance(learner, str) else f"scikit-learn's {learner!r}"
    if not problem.controls:
        model = "an intercept alone"
    controls = f" on {listing(map(words.column, problem.controls), 60)}" if problem.controls else ""
    fitting = (
        f"cross-fitted over {FOLDS} folds of participants"
        if problem.preset.cross_fitted
        else "fitted on a separate third of the participants, who were then left out"
    )
    arms = " in each arm" * problem.loss.per_arm
    return (
        f"The working model for the outcome{arms} was {model}{controls}, {fitting} "
        f"(fold seed {settings.fold_seed})."
    )


def _selection(result: Analysis) -> str:
    settings, main = result.settings, result.problem.preset.main_effect
    free = ["the main effect"] * main + list(settings.always)
    fixed = f"{listing(free, 30)} {'was' if len(free) == 1 else 'were'} not penalized"
    scaled = "centred and scaled" if main else "scaled"
    others = listing(filter(None, (METHODS[name].comparison for name in result.methods)))
    blanks = {
        "candidates": f"{counted(len(result.terms), 'candidate term')}, {scaled},",
        "penalty": PENALTIES[settings.penalty].description
        + (f" (γ = {settings.gamma:g})" if settings.gamma else ""),
        "strictness": f"{settings.lam:g} times " * (settings.lam != 1)
        + "the median of the largest score that noise alone would give; "
        + (fixed if free else "the model had no main effect"),
        "level": percent(settings.level),
        "comparison": others,
        "chosen": counted(len(result.confirmed or ()), "term"),
    }
    text = result.lead.procedure.format_map({**settings, **blanks})
    if others and not result.lead.comparison:
        text += f" For comparison we also report {others}."
    if result.exploratory:
        text += (
            f" The analysis is exploratory, because {result.why_exploratory}, and the intervals "
            "do not carry their nominal guarantee."
        )
    return text


def _variance(result: Analysis) -> str:
    kind = (
        "with the CR2 correction and Bell–McCaffrey degrees of freedom"
        if result.problem.preset.small_sample
        else "with normal quantiles"
    )
    return (
        f"Variances were sandwich estimates clustered by participant, {kind}. The overall effect "
        "came from a model with the main effect alone."
    )
