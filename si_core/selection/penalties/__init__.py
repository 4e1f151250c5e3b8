"""The penalties. A new one is a file that follows `Penalty`, and a line in `PENALTIES`."""

from typing import ClassVar, Protocol

from si_core.arrays import Floats
from si_core.selection.penalties.lasso import Lasso
from si_core.selection.penalties.mcp import MCP
from si_core.selection.penalties.scad import SCAD


class Penalty(Protocol):
    """A concave function of each `size = |b_j|`, made of quadratic pieces.

    `lam` is its slope at zero, and `curvature` is the diagonal of the Gram matrix.
    """

    label: ClassVar[str]  # on a control
    description: ClassVar[str]  # completes "Moderators were selected with the ..."
    straight: ClassVar[bool]  # whether its slope is the same at every size

    def __init__(self, gamma: float = ...) -> None: ...

    def slope(self, size: Floats, lam: Floats, curvature: Floats) -> Floats:
        """The penalty's derivative."""

    def piece(self, size: Floats, lam: Floats, curvature: Floats) -> tuple[Floats, Floats, Floats]:
        """Where each term's piece starts and ends, and how fast the slope falls on it."""


PENALTIES: dict[str, type[Penalty]] = {"lasso": Lasso, "mcp": MCP, "scad": SCAD}
