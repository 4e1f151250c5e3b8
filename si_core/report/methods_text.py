"""The analysis in words: a line for the log, and a paragraph for a manuscript."""

from si_core.analysis.result import Analysis
from si_core.design.working import FOLDS
from si_core.notes import counted, listing
from si_core.report.numbers import percent
from si_core.report.words import Words
from si_core.settings.analysis import AnalysisSettings
from si_core.version import __version__

CITATION = (
    "Bakshi S, Dempsey W, Panigrahi S. Selective Inference for Time-Varying Moderated Effects. "
    "arXiv:2411.15908."
)
_LOSSES = {
    "wcls": "weighted and centred least squares",
    "doubly_robust": "least squares on doubly robust pseudo-outcomes",
    "relative_risk": "a doubly robust relative-risk loss, on the log ratio scale",
}
_LEARNERS = {
    "linear": "linear regression",
    "forest": "a random forest",
    "boosting": "gradient-boosted trees",
}
_PENALTIES = {"lasso": "lasso", "scad": "SCAD penalty", "mcp": "minimax concave penalty"}
_COMPARATORS = {
    "splitting": "data splitting (selection on 70% of participants, estimation on the rest)",
    "naive": "naive intervals that ignore the selection and are not valid after it",
    "polyhedral": "polyhedral intervals for the lasso without randomization",
}
_ALWAYS_STATED = ("moderators", "tau", "lam", "level", "seed", "methods")


def settings_line(settings: AnalysisSettings, locked: bool = False) -> str:
    """The main settings, and any other that is not at its default."""
    asked, default = settings.moderators, AnalysisSettings()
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
            and value != default[name]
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
        _confirmation(result) if result.confirmed is not None else _selection(result),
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
        f"moderation, by {_LOSSES[result.settings.loss]}, using {result.n_rows:,} available "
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
    arms = "" if settings.loss == "wcls" else " in each arm"
    return (
        f"The working model for the outcome{arms} was {model}{controls}, {fitting} "
        f"(fold seed {settings.fold_seed})."
    )


def _candidates(result: Analysis) -> str:
    scaled = "centred and scaled" if result.problem.preset.main_effect else "scaled"
    return f"{counted(len(result.terms), 'candidate term')}, {scaled},"


def _selection(result: Analysis) -> str:
    settings = result.settings
    penalty = _PENALTIES[settings.penalty] + (
        f" (γ = {settings.gamma:g})" if settings.gamma else ""
    )
    free = ["the main effect"] * result.problem.preset.main_effect + list(settings.always)
    fixed = (
        f"; {listing(free, 30)} {'was' if len(free) == 1 else 'were'} not penalized"
        if free
        else "; the model had no main effect"
    )
    multiple = f"{settings.lam:g} times " * (settings.lam != 1)
    level = f"{multiple}the median of the largest score that noise alone would give"
    others = [_COMPARATORS[name] for name in settings.methods if name in _COMPARATORS]
    if "selective" not in settings.methods:
        return (
            f"From {_candidates(result)} moderators were selected with the {penalty}, at "
            f"{level}{fixed}. We report, at the {percent(settings.level)} level, {listing(others)} "
            f"(seed {settings.seed})."
        )
    return (
        f"From {_candidates(result)} moderators were selected with the randomized {penalty} of "
        f"Bakshi, Dempsey and Panigrahi (arXiv:2411.15908), with {settings.randomizer} Gaussian "
        f"randomization (variance ratio τ = {settings.tau:g}, seed {settings.seed}) and a penalty "
        f"set at {level}{fixed}. We report median-unbiased estimates and {percent(settings.level)} "
        "confidence intervals conditional on that selection; their target is the projection of the "
        "effect on the selected terms, and they are not adjusted for multiplicity."
        + (f" For comparison we also report {listing(others)}." if others else "")
    )


def _confirmation(result: Analysis) -> str:
    settings = result.settings
    caveat = (
        " Results on the same data had been seen beforehand, so the analysis is exploratory and "
        "the intervals do not carry their nominal guarantee."
    )
    return (
        f"We fixed {_candidates(result)} and added Gaussian noise to the residual outcomes "
        f"(variance ratio τ = {settings.tau:g}, seed {settings.seed}). Exploring only these noised "
        f"outcomes, we chose {counted(len(result.confirmed or ()), 'term')}, once. We report "
        f"estimates and {percent(settings.level)} confidence intervals conditional on the noised "
        "data, adapting Bakshi, Dempsey and Panigrahi (arXiv:2411.15908); their target is the "
        "projection of the effect on the chosen terms, and they are not adjusted for multiplicity."
        + (caveat if result.exploratory else "")
    )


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
