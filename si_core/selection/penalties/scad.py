"""Smoothly clipped absolute deviation (Fan and Li, 2001): the lasso at first, then tapering."""

from typing import ClassVar

from si_core.errors import InputError
from si_core.selection.penalties.tapered import Tapered


class SCAD(Tapered):
    label: ClassVar[str] = "SCAD"
    description: ClassVar[str] = "SCAD penalty of Fan and Li (2001)"
    straight: ClassVar[bool] = False

    def __init__(self, gamma: float = 3.7) -> None:
        if gamma <= 2:
            raise InputError(f"SCAD needs a gamma above 2, not {gamma:g}.")
        super().__init__(knee=1.0, gamma=gamma)
