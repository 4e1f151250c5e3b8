"""The plain name of each control, and one line on what moving it trades."""

from typing import Any

from si_core.design.learners import LEARNERS
from si_core.design.losses import LOSSES
from si_core.selection.penalties import PENALTIES

CONTROLS = {
    "moderators": (
        "Candidate moderators",
        "A larger set can find finer patterns, but each must be stronger to stand out.",
    ),
    "tau": (
        "Added randomness (τ)",
        "More gives shorter intervals, but a noisier pick of moderators.",
    ),
    "lam": ("Strictness (λ)", "Stricter picks fewer moderators: fewer false leads, more misses."),
    "level": (
        "Confidence level",
        "A higher level misses the truth less often, with longer intervals.",
    ),
    "seed": (
        "Seed",
        "Sets the added randomness. The guarantee holds for one seed, chosen before looking.",
    ),
    "loss": (
        "Scale of the effect",
        "The first two are differences. A moderator of those need not be one of the ratio.",
    ),
    "learner": (
        "Noise model",
        "Predicts the outcome to remove noise. A flexible one may shorten intervals, but is slow.",
    ),
    "penalty": (
        "Penalty",
        "SCAD and MCP shrink strong terms less, at the price of longer intervals.",
    ),
    "randomizer": (
        "Shape of the randomness",
        "The same for each term, or following how the terms are correlated.",
    ),
    "preset": (
        "Preset",
        "The paper's reproduces its authors. The default uses everyone and suits small trials.",
    ),
    "history": (
        "Use earlier outcomes",
        "Shortens intervals. Valid only if each outcome is complete before the next decision.",
    ),
    "people_differ": (
        "Allow for people differing",
        "Keeps idle traits out of the pick, and may miss a few real ones.",
    ),
    "sharpenings": (
        "Sharper intervals",
        "Our two additions to the paper: use earlier outcomes, and allow for people differing.",
    ),
    "fold_seed": (
        "Fold seed",
        "Sets which participants the noise model learns from for each other one.",
    ),
}

OPTIONS = {
    "loss": {name: loss.label for name, loss in LOSSES.items()},
    "learner": {name: learner.label for name, learner in LEARNERS.items()},
    "penalty": {name: penalty.label for name, penalty in PENALTIES.items()},
    "randomizer": {"isotropic": "Equal (isotropic)", "gram": "Correlated (gram)"},
    "preset": {"default": "Default", "paper": "Paper"},
}


def control(name: str) -> dict[str, Any]:
    """The `label` and `help` of a widget."""
    label, meaning = CONTROLS[name]
    return {"label": label, "help": meaning}
