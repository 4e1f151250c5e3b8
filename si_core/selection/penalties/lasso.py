"""The lasso: one slope at every size."""

from typing import ClassVar

import numpy as np

from si_core.arrays import Floats
from si_core.errors import InputError


class Lasso:
    label: ClassVar[str] = "Lasso"
    description: ClassVar[str] = "lasso"
    straight: ClassVar[bool] = True

    def __init__(self, gamma: float | None = None) -> None:
        if gamma is not None:
            raise InputError("The lasso has no gamma: leave it out, or choose scad or mcp.")

    def slope(self, size: Floats, lam: Floats, curvature: Floats) -> Floats:
        return lam

    def piece(self, size: Floats, lam: Floats, curvature: Floats) -> tuple[Floats, Floats, Floats]:
        zeros = np.zeros(len(size))
        return zeros, zeros + np.inf, zeros
