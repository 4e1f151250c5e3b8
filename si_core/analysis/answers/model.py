"""What a result must provide to be asked about the effect itself, and the shapes of its answers."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np
import pandas as pd

from si_core.analysis.answers.cells import Cell
from si_core.analysis.effect import DIFFERENCE, LOG_RATIO, Effect, ratios
from si_core.arrays import Floats
from si_core.design.bases import Basis
from si_core.design.matrix import TermMatrix
from si_core.design.sample import Sample
from si_core.inference.intervals import Intervals
from si_core.notes import Note

_MAPPINGS = ("cuts", "where", "context")
_UNTABULATED = {
    "effects": "subgroups", "curve": "trace",
    "arms": "by_arm", "later": "by_lag", "missing_outcomes": "tipping",
}  # fmt: skip


class Model(Protocol):
    """Its methods raise `ConvergenceError` where a ratio has no optimum."""

    @property
    def ratio(self) -> bool: ...

    @property
    def key(self) -> Hashable:
        """Of all that `regress` depends on; None if nothing is to be cached."""

    @property
    def variables(self) -> list[str]:
        """Those behind the model's terms."""

    def uncontrolled(self, variables: Iterable[str]) -> list[str]:
        """Those whose own pull on the outcome is left in the noise."""

    def weighted(self) -> tuple[Sample, Floats]:
        """The analysed rows, and their weights."""

    def terms(self) -> TermMatrix:
        """The model's own terms, led by the main effect, as its coefficients are scaled."""

    def regress(self, basis: Basis) -> Any:
        """The effect in a basis, in a form that holds no rows."""

    def infer(self, regression: Any, contrasts: Floats) -> Intervals:
        """For contrasts of a `regression`, or with None, of the model's own coefficients."""

    def exploratory(self, variables: Iterable[str]) -> bool: ...


class Question(NamedTuple):
    """A question for a result: `getattr(result, kind)(**keywords)`."""

    kind: str
    arguments: tuple[tuple[str, Any], ...]

    @classmethod
    def of(cls, kind: str, **keywords: Any) -> "Question":
        """Hashable, and without the keywords that were left out."""
        return cls(kind, tuple(
            (name, tuple(value.items()) if name in _MAPPINGS else value)
            for name, value in keywords.items()
            if value is not None and (value or name not in _MAPPINGS or name == "context")
        ))  # fmt: skip

    @property
    def keywords(self) -> dict[str, Any]:
        return {name: dict(value) if name in _MAPPINGS else value for name, value in self.arguments}

    def put(self, result: Any) -> Any:
        """The answer itself, where the public method would give a table."""
        return getattr(result, _UNTABULATED.get(self.kind, self.kind))(**self.keywords)


class Subgroup(NamedTuple):
    cells: tuple[Cell, ...]  # one for each variable
    n_rows: int
    n_participants: int
    means: tuple[float, float]  # of the outcome: untreated, then treated

    @property
    def variable(self) -> str:
        return ":".join(cell.column for cell in self.cells)

    @property
    def label(self) -> str:
        return ", ".join(cell.label for cell in self.cells)


@dataclass(frozen=True, eq=False)
class Subgroups:
    groups: tuple[Subgroup, ...]
    effects: tuple[Effect, ...]
    ratio: bool
    notes: tuple[Note, ...]

    def table(self) -> pd.DataFrame:
        names = {"variable": "variable", "group": "label", "n_rows": "", "n_participants": ""}
        columns = {
            name: [getattr(group, field or name) for group in self.groups]
            for name, field in names.items()
        }
        fields = ("estimate", "lower", "upper", "p_value", "status", "se", "df")
        return _table(columns, self, fields)


@dataclass(frozen=True, eq=False)
class Curve:
    variable: str
    shape: str
    where: Mapping[str, float]
    values: tuple[float, ...]
    effects: tuple[Effect, ...]
    ratio: bool
    notes: tuple[Note, ...]

    def table(self) -> pd.DataFrame:
        return _table({"value": self.values}, self, ("estimate", "lower", "upper", "status"))


def _table(leading: dict[str, Any], answer: Subgroups | Curve, fields: tuple[str, ...]) -> Any:
    columns = leading | {
        name: np.array(
            [getattr(e, name) for e in answer.effects], object if name == "status" else float
        )
        for name in fields
    }
    scale = LOG_RATIO if answer.ratio else DIFFERENCE
    columns |= {"scale": [effect.scale for effect in answer.effects], **ratios(columns, scale)}
    table = pd.DataFrame(columns)
    table.attrs["notes"] = answer.notes
    return table
