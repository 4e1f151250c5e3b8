"""The rule that scores all of one draw's picked terms, by their noised refit."""

from dataclasses import replace
from functools import partial

import numpy as np

from si_core.analysis.answers.group_fit import fit_groups
from si_core.analysis.answers.groups import Subgroups
from si_core.analysis.answers.question import Question
from si_core.analysis.answers.searched import AfterPick
from si_core.analysis.answers.statuses import intervals_of
from si_core.analysis.effect import LOG_RATIO_OF_RATIOS, Effect, effects_of, status_notes
from si_core.analysis.rules.rule import HIGHER, IMMEDIATE, SIDES, Rule, checked_goal, only_side
from si_core.analysis.rules.score import ABOVE, BELOW, Score
from si_core.inference.intervals import EXPLORATORY, OK
from si_core.notes import SYNTHETIC, Caution, Note

NOISED = Note(
    "The score's weights are not findings: they carry the pick's added randomness, and where a "
    "term's direction is unclear its weight may point against its estimate."
)
_EACH_SIDE_AND_THEIR_DIFFERENCE = np.array([[1, 0], [0, 1], [1, -1]])


def scored_rule(model: AfterPick, threshold: float, aim: str) -> Rule:
    """The score `f' G_EE^-1 (s + omega)_E` depends on the data only through `s + omega`.

    So do its two groups, whose intervals must therefore allow for all of that, as a lock's do.
    """
    threshold, aim = checked_goal(threshold, aim)
    fit, matrix = model.pick.fit, model.terms()
    noised = fit.estimate + fit.inverse @ model.pick.omega[fit.active]
    weights = noised / matrix.scale
    score = Score(
        trial=model.trial,
        intercept=float(weights[0] - weights[1:] @ matrix.shift[1:]),
        weights=dict(zip(matrix.terms, weights[1:].tolist(), strict=True)),
        origins={name: variable.origin for name, variable in matrix.variables.items()},
        send_if=ABOVE if aim == HIGHER else BELOW,
        cutoff=threshold if aim == HIGHER else 0 - threshold,  # and never a negative zero
    )
    sends = score.passes(np.concatenate([noised @ block for _, block in matrix.blocks()]))

    difference = None
    if sends.all() or not sends.any():
        sides = [only_side(model, bool(sends[0]))]
        effects = [_marked(model, model.overall)]
    else:
        groups = fit_groups(model, (~sends).astype(np.intp), SIDES)
        found = intervals_of(
            partial(model.infer, groups.regression, any_choice=True),
            _EACH_SIDE_AND_THEIR_DIFFERENCE @ groups.contrasts,
            [*groups.statuses, max(groups.statuses)],
        )
        sides = list(groups.groups)
        *effects, difference = [_marked(model, effect) for effect in effects_of(found, model.ratio)]
        if model.ratio:
            difference = replace(difference, scale=LOG_RATIO_OF_RATIOS)

    notes: list[Note] = []
    if model.trial.settings.synthetic:
        notes.append(SYNTHETIC)
    notes += [note for note in model.notes if isinstance(note, Caution)]
    statuses = [
        (f"Where {side.label}", effect.status) for side, effect in zip(sides, effects, strict=True)
    ]
    notes += status_notes(statuses, trial=model.trial)
    if matrix.terms:
        notes.append(NOISED)
    notes.append(IMMEDIATE)

    return Rule(
        level=model.level,
        threshold=threshold,
        aim=aim,
        score=score,
        sides=Subgroups(
            question=Question.of("rule", threshold=threshold, aim=aim),
            groups=tuple(sides),
            effects=tuple(effects),
            ratio=model.ratio,
            notes=tuple(notes),
        ),
        difference=difference,
        share_sent=float(np.average(sends, weights=matrix.sample.row_weight)),
    )


def _marked(model: AfterPick, effect: Effect) -> Effect:
    if model.spoiled and effect.status == OK:
        return replace(effect, status=EXPLORATORY)
    return effect
