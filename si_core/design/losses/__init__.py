"""The losses. A new one is a file with a subclass of `Loss`, and a line in `LOSSES`."""

from si_core.design.losses.base import Loss
from si_core.design.losses.doubly_robust import DoublyRobust
from si_core.design.losses.relative_risk import RelativeRisk, suits_relative_risk
from si_core.design.losses.wcls import WeightedCentred
from si_core.trial.model import Trial

LOSSES: dict[str, type[Loss]] = {
    "wcls": WeightedCentred,
    "doubly_robust": DoublyRobust,
    "relative_risk": RelativeRisk,
}


def loss_for(trial: Trial, wanted: str = "", ratio: bool = False) -> str:
    """The one that is wanted if the trial allows it, or else the first on that scale."""
    allowed = []
    for name, loss in LOSSES.items():
        lacks_probability = loss.needs_probability and trial.probability is None
        if loss.suits(trial) and not lacks_probability:
            allowed.append(name)
    if wanted in allowed:
        return wanted
    return next(name for name in allowed if LOSSES[name].ratio == ratio)


__all__ = ["LOSSES", "Loss", "loss_for", "suits_relative_risk"]
