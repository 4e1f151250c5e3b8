"""The minimax concave penalty (Zhang, 2010): its slope falls from the start."""

from typing import ClassVar

from si_core.errors import InputError
from si_core.selection.penalties.tapered import Tapered


class MCP(Tapered):
    label: ClassVar[str] = "MCP"
    description: ClassVar[str] = "minimax concave penalty of Zhang (2010)"
    straight: ClassVar[bool] = False

    def __init__(self, gamma: float = 3.0) -> None:
        if gamma <= 1:
            raise InputError(f"MCP needs a gamma above 1, not {gamma:g}.")
        super().__init__(knee=0.0, gamma=gamma)
