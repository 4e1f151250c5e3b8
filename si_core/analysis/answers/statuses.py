"""From an answer's intervals to its effects, with every doubt in their statuses and notes."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from si_core.analysis.answers.model import Model
from si_core.analysis.effect import Effect, effects_of, status_note
from si_core.analysis.regression import uncontrolled
from si_core.arrays import Floats
from si_core.design.thin import Thin
from si_core.errors import ConvergenceError
from si_core.inference import intervals
from si_core.inference.intervals import Intervals
from si_core.notes import SYNTHETIC, Caution, Note, listing


def intervals_of(
    infer: Callable[[Floats], Intervals], contrasts: Floats, statuses: Sequence[str]
) -> Intervals:
    """Intervals for the contrasts that have no status yet."""
    found = Intervals.missing(np.arange(len(contrasts)), "")
    found.status[:] = statuses
    estimable = found.status == ""
    if estimable.any():
        try:
            found.fill(estimable, infer(contrasts[estimable]))
        except ConvergenceError:
            found.status[estimable] = intervals.NOT_CONVERGED
    return found


def marked_effects(
    model: Model, found: Intervals, variables: Sequence[str], labels: Sequence[str]
) -> tuple[tuple[Effect, ...], tuple[Note, ...]]:
    """The effects and their notes. `labels` name the intervals, which are about `variables`."""
    trial = model.trial
    doubts = _doubts(model, variables)

    notes: list[Note] = []
    if trial.settings.synthetic:
        notes.append(SYNTHETIC)
    notes += [note for note in model.notes if isinstance(note, Thin)]
    for name in variables:
        notes += trial.when_used.get(name, ())
    for status, subjects in doubts.items():
        notes.append(status_note(listing(subjects), status))
    for status in dict.fromkeys(found.status[found.status != intervals.OK]):
        which = listing(np.array(labels, dtype=object)[found.status == status])
        notes.append(status_note(f"{listing(variables)} {which}", status, trial))
    not_controls = model.uncontrolled(variables)
    if not_controls:
        notes.append(Note(uncontrolled(not_controls)))

    statuses = found.status.copy()
    if intervals.MAYBE_LATE in doubts:  # bias outranks imprecision
        statuses[~np.isnan(found.lower)] = intervals.MAYBE_LATE
    elif doubts:
        statuses[statuses == intervals.OK] = next(iter(doubts))
    effects = effects_of(replace(found, status=statuses), model.ratio)
    return tuple(effects), tuple(notes)


def _doubts(model: Model, variables: Sequence[str]) -> dict[str, Sequence[str]]:
    """Each status that the variables themselves call for, the gravest first, and whom it is of."""
    trial = model.trial
    doubts: dict[str, Sequence[str]] = {}
    late = [name for name in variables if name in trial.suspect]
    if late:
        doubts[intervals.MAYBE_LATE] = late
    wrong = [
        name
        for name in variables
        if any(isinstance(note, Caution) for note in trial.when_used.get(name, ()))
    ]
    if wrong:
        doubts[intervals.MAYBE_WRONG] = wrong
    if model.exploratory(variables):
        doubts[intervals.EXPLORATORY] = variables or ["The effect"]
    return doubts
