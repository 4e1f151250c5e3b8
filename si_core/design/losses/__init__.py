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
    allowed = [
        name
        for name, loss in LOSSES.items()
        if loss.suits(trial) and not (loss.needs_probability and trial.probability is None)
    ]
    return wanted if wanted in allowed else next(n for n in allowed if LOSSES[n].ratio == ratio)


__all__ = ["LOSSES", "Loss", "loss_for", "suits_relative_risk"]
