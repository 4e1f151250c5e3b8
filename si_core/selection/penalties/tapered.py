"""What MCP and SCAD share: a slope that is level, then falls in a straight line, then is zero."""

from dataclasses import dataclass

import numpy as np

from si_core.arrays import Floats

# Beyond this gamma the slope barely turns at the knee. Keeping a term on its side of the knee
# would then lengthen its interval for nothing, and the limit would not be the lasso's.
_STRAIGHT = 1e4


@dataclass(frozen=True)
class Tapered:
    """The slope starts to fall at `knee` and is zero from `gamma`, in units of `lam / G_jj`."""

    knee: float
    gamma: float

    def slope(self, size: Floats, lam: Floats, curvature: Floats) -> Floats:
        return np.clip((self.gamma * lam - curvature * size) / (self.gamma - self.knee), 0, lam)

    def piece(self, size: Floats, lam: Floats, curvature: Floats) -> tuple[Floats, Floats, Floats]:
        knee = self.knee * lam / curvature
        end = self.gamma * lam / curvature
        if self.gamma >= _STRAIGHT:
            knee = np.zeros(len(size))
        level = size < knee
        flat = size >= end
        return (
            np.where(level, 0, np.where(flat, end, knee)),
            np.where(level, knee, np.where(flat, np.inf, end)),
            np.where(level | flat, 0, curvature / (self.gamma - self.knee)),
        )
