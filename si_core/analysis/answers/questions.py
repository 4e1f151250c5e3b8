"""The questions that any result answers about the effect itself, and who is told of them."""

import copy
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, TypeVar

import numpy as np
import pandas as pd

from si_core.analysis.answers.context import effect_in_context
from si_core.analysis.answers.curves import Curve, effect_along
from si_core.analysis.answers.groups import Cuts, Subgroups, effects_in_groups, joined
from si_core.analysis.answers.model import Model
from si_core.analysis.answers.question import Question, holds_together
from si_core.analysis.effect import Effect
from si_core.design.bases import SHAPES
from si_core.errors import InputError
from si_core.notes import Note
from si_core.trial.model import Trial

Listener = Callable[[Any, Question], object]  # gets the result, and what it was asked
AnyResult = TypeVar("AnyResult", bound="Answering")

# Each takes a `Model` and a question's keywords, and gives an answer that has its `question`.
ANSWERERS: Mapping[str, Callable[..., Any]] = {
    "effects": effects_in_groups,
    "curve": effect_along,
    "effect_at": effect_in_context,
}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Answering:
    """What searched, confirmed and planned results have in common."""

    trial: Trial
    _listeners: list[Listener] = field(default_factory=list)

    _answerers: ClassVar[Mapping[str, Callable[..., Any]]] = ANSWERERS

    @property
    def model(self) -> Model:
        raise NotImplementedError

    @property
    def _observed_model(self) -> Model:
        """The one that gives plain estimates and ordinary intervals."""
        return self.model

    @property
    def _general_notes(self) -> tuple[Note, ...]:
        return ()

    def _tabulate(self) -> pd.DataFrame:
        raise NotImplementedError

    def effects(
        self,
        by: str | Sequence[str] | None = None,
        cuts: Cuts = None,
        *,
        against: Any = None,
        together: bool = False,
    ) -> pd.DataFrame:
        """The effect in each group of a variable, or of two crossed.

        Args:
            by: one variable or two. With none, each variable of the model in turn, or with
                `together`, each variable of the candidates.
            cuts: where to cut a number, in place of thirds: a list, or a list for each variable.
            against: a group's label. The table then gives each other group's difference from it.
            together: give the observed estimates, with intervals that hold for all groups of all
                candidates at once, and `p_adjusted`. They depend on no seed, `tau` or `lam`.

        Returns:
            A table with a row for each group. Its `attrs["notes"]` has the warnings.

        Example:
            >>> import si_core as si
            >>> result = si.analyze(si.demo_trial(), "baseline")
            >>> result.effects(by="IsWeekend", together=True)["group"].tolist()
            ['0', '1']
        """
        answers = self._groups(by, cuts, against, together)
        if by is not None:
            return answers[0].table()
        model = self._observed_model if together else self.model
        return joined(model, answers, bool(together)).table()

    def _groups(self, by: Any, cuts: Cuts, against: Any, together: bool) -> list[Subgroups]:
        together = _as_switch("together", together)
        if by is not None:
            return [ask(self, "effects", by=by, cuts=cuts, against=against, together=together)]
        if cuts is not None or against is not None:
            raise InputError("Name a variable (by) to use cuts, or a group to compare against.")
        model = self._observed_model if together else self.model
        return [ask(self, "effects", by=name, together=together) for name in model.variables]

    def curve(
        self,
        along: str,
        shape: str = SHAPES[0],
        at: float | Iterable[float] | None = None,
        *,
        where: Mapping[str, Any] | None = None,
        together: bool = False,
    ) -> pd.DataFrame:
        """The effect along a number.

        Args:
            along: the variable.
            shape: "line", "quadratic" or "spline".
            at: the values to give it at; by default, 50 over the data's range.
            where: keeps to the rows with some levels, as in `{"phase": 2}`.
            together: give the observed curve, with a band that holds at every point of every
                candidate's curve of this shape at once. Otherwise the band is pointwise.

        Returns:
            A table with a row for each value. Its `attrs["notes"]` has the warnings.

        Example:
            >>> import si_core as si
            >>> result = si.analyze(si.demo_trial(), "baseline")
            >>> result.curve("TimeEnrolled_days", at=[7, 90], together=True)["value"].tolist()
            [7.0, 90.0]
        """
        return self._curve(along, shape, at, where, together).table()

    def _curve(self, along: str, shape: str, at: Any, where: Any, together: bool) -> Curve:
        together = _as_switch("together", together)
        return ask(self, "curve", along=along, shape=shape, at=at, where=where, together=together)

    def effect_at(self, context: Mapping[str, Any]) -> Effect:
        """The effect with some variables set on every row, averaged over the others.

        Choose the context without regard to the estimates: the best-looking one covers less often.

        Args:
            context: a value for each of some of the model's variables, as in `{"day": 7}`.

        Returns:
            One effect, with the plain estimate as its `observed`.

        Example:
            >>> import si_core as si
            >>> planned = si.estimate(si.demo_trial(), ["IsWeekend"])
            >>> planned.effect_at({"IsWeekend": 1}).estimate > planned.overall.estimate
            True
        """
        return ask(self, "effect_at", context=context).effect


def ask(result: Answering, kind: str, **keywords: Any) -> Any:
    """The answer that the public method `kind` tabulates. Every listener is told of it."""
    model = result._observed_model if holds_together(kind, keywords) else result.model
    answer = result._answerers[kind](model, **keywords)
    tell_listeners(result, answer.question)
    return answer


def tell_listeners(result: Answering, question: Question) -> None:
    for listener in result._listeners:
        listener(result, question)


def answer_to(result: Answering, question: Question) -> Any:
    return ask(result, question.kind, **question.keywords)


def listen(result: Answering, listener: Listener) -> None:
    """From now on, tell `listener` of every question that is put to the result."""
    if listener not in result._listeners:
        result._listeners.append(listener)


def unheard(result: AnyResult) -> AnyResult:
    """The same result, whose questions reach no listener."""
    twin = copy.copy(result)  # which, unlike `replace`, keeps what has been worked out
    object.__setattr__(twin, "_listeners", [])
    return twin


def observed_model(result: Answering) -> Any:
    return result._observed_model


def general_notes(result: Answering) -> tuple[Note, ...]:
    """Those on the analysis as a whole: neither the trial's own, nor one term's."""
    return result._general_notes


def fresh_table(result: Answering) -> pd.DataFrame:
    """The result's table as it was made. Its `table` is the user's, who may have edited it."""
    return result._tabulate()


def _as_switch(what: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{what} must be True or False, not {value!r}.")
    return bool(value)
