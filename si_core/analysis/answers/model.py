"""What a result must provide to be asked about the effect itself."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any, Protocol

from si_core.analysis.effect import Effect
from si_core.arrays import Floats
from si_core.design.bases import Basis
from si_core.design.matrix import TermMatrix
from si_core.design.sample import Sample
from si_core.design.terms import Term
from si_core.inference.intervals import Intervals
from si_core.notes import Note
from si_core.trial.model import Trial


class Model(Protocol):
    """Its methods raise `ConvergenceError` where a ratio has no optimum."""

    @property
    def trial(self) -> Trial: ...

    @property
    def level(self) -> float: ...

    @property
    def ratio(self) -> bool: ...

    @property
    def overall(self) -> Effect: ...

    @property
    def notes(self) -> Sequence[Note]:
        """Those on the analysis as a whole."""

    @property
    def key(self) -> Hashable:
        """Of all that `regress` depends on; None if nothing is to be cached."""

    @property
    def candidates(self) -> Sequence[Term]:
        """Every term that was open to the analysis, picked or not."""

    @property
    def variables(self) -> list[str]:
        """Those behind the model's own terms."""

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

    def exploratory(self, variables: Iterable[str]) -> bool:
        """Whether an answer about these variables lacks the stated guarantee."""
