"""The losses. A new one is a file with a subclass of `Loss`, and a line in `LOSSES`."""

from si_core.design.losses.base import Loss
from si_core.design.losses.doubly_robust import DoublyRobust
from si_core.design.losses.relative_risk import RelativeRisk, suits_relative_risk
from si_core.design.losses.wcls import WeightedCentred

LOSSES: dict[str, type[Loss]] = {
    "wcls": WeightedCentred,
    "doubly_robust": DoublyRobust,
    "relative_risk": RelativeRisk,
}

__all__ = ["LOSSES", "Loss", "suits_relative_risk"]
