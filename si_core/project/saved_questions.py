"""Reading a project file's questions, and refusing one that could not have been asked."""

from typing import Annotated, Any, ClassVar

from pydantic import BaseModel, Field, FiniteFloat, ValidationError

from si_core.analysis.answers.cells import context_of
from si_core.analysis.answers.question import Question
from si_core.analysis.rules.rule import HIGHER, checked_goal
from si_core.design.bases import SHAPES
from si_core.errors import InputError
from si_core.project.log import Entry
from si_core.project.schema import Count, SavedQuestion, damaged
from si_core.settings.analysis import one_of
from si_core.trial.model import Trial

_Value = str | bool | int | FiniteFloat


class _Keywords(BaseModel, extra="forbid", strict=True):
    """Each kind lists them in the order that its answer does, so that equal questions are equal."""

    of_planned: ClassVar[bool] = True  # whether a planned analysis can be asked it
    of_search: ClassVar[bool] = True

    def checked(self, trial: Trial) -> dict[str, Any]:
        return dict(self)


class _EffectsKeywords(_Keywords):
    by: Annotated[list[str], Field(min_length=1, max_length=2)]
    cuts: dict[str, list[FiniteFloat]] = {}
    against: _Value | None = None
    together: bool = False

    def checked(self, trial: Trial) -> dict[str, Any]:
        for name in self.by:
            one_of("variable", name, trial.columns)
        for name in self.cuts:
            one_of("variable in by", name, self.by)
        cuts = {name: tuple(edges) for name, edges in self.cuts.items()}
        return dict(self) | {"by": tuple(self.by), "cuts": cuts}


class _CurveKeywords(_Keywords):
    along: str
    shape: str
    where: dict[str, _Value] = {}
    together: bool = False

    def checked(self, trial: Trial) -> dict[str, Any]:
        one_of("variable", self.along, trial.columns)
        one_of("shape", self.shape, SHAPES)
        context_of(trial, self.where)
        return dict(self)


class _ContextKeywords(_Keywords):
    context: dict[str, _Value]

    def checked(self, trial: Trial) -> dict[str, Any]:
        context_of(trial, self.context)
        return dict(self)


class _RuleKeywords(_Keywords):
    of_planned = False

    threshold: FiniteFloat = 0.0
    aim: str = HIGHER
    by: str | None = None

    def checked(self, trial: Trial) -> dict[str, Any]:
        checked_goal(self.threshold, self.aim)
        if self.by is not None:
            one_of("variable", self.by, trial.columns)
        return dict(self)


class _PlannedKeywords(_Keywords):
    of_search = False


class _LaterKeywords(_PlannedKeywords):
    points: Count


_KINDS: dict[str, type[_Keywords]] = {
    "effects": _EffectsKeywords,
    "curve": _CurveKeywords,
    "effect_at": _ContextKeywords,
    "rule": _RuleKeywords,
    "arms": _PlannedKeywords,
    "later": _LaterKeywords,
    "missing_outcomes": _PlannedKeywords,
}


def question_from(saved: SavedQuestion, entry: Entry) -> Question:
    try:
        return _question(saved, entry)
    except ValidationError as error:
        keyword = error.errors()[0]["loc"][0]
        fault = f"Its keyword {keyword} is missing, unknown or of the wrong kind."
    except InputError as error:
        fault = str(error)
    raise damaged(f"one of the questions of analysis {entry.number} cannot be asked. {fault}")


def _question(saved: SavedQuestion, entry: Entry) -> Question:
    if entry.planned:
        kinds = [name for name, kind in _KINDS.items() if kind.of_planned]
    else:
        kinds = [name for name, kind in _KINDS.items() if kind.of_search]
    keywords = _KINDS[one_of("question", saved.kind, kinds)].model_validate(saved.keywords)
    return Question.of(saved.kind, **keywords.checked(entry.trial))
