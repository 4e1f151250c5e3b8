"""A loss bound to its data: the only face that selection and inference see of it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from si_core.arrays import Floats, Ints
from si_core.design.moments import Moments

# From a Gram matrix, a score and a nearby point, to the minimizer of that quadratic plus `Extra`.
Step = Callable[[Floats, Floats, Floats | None], Floats]
Extra = Callable[[Floats], float]


class Objective(Protocol):
    """Its methods raise `ConvergenceError` where there is no optimum."""

    @property
    def moments(self) -> Moments:
        """The moments before any selection, which set the penalty level and the noise."""

    def among(self, members: Ints) -> "Objective":
        """The same loss over some of the units."""

    def minimize(self, step: Step, extra: Extra, start: Floats | None) -> Floats:
        """The minimizer of the loss plus `extra`."""

    def moments_at(self, active: Ints) -> Moments:
        """The moments at the unpenalized fit on `active`."""


@dataclass(frozen=True, eq=False)
class Quadratic:
    """Least squares, which its moments describe exactly."""

    moments: Moments

    def among(self, members: Ints) -> "Quadratic":
        return Quadratic(self.moments.among(members))

    def minimize(self, step: Step, extra: Extra, start: Floats | None) -> Floats:
        return step(self.moments.gram, self.moments.score, start)

    def moments_at(self, active: Ints) -> Moments:
        return self.moments
