"""Which of the things said about a draft's trial could change its answer."""

from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np

from si_core.arrays import Floats
from si_core.notes import Note, NoteKind, Remedy, Severity, listing
from si_core.trial import valentine
from si_core.trial.merging import merged
from si_core.trial.model import Trial
from si_core.ui.data.choices import Choices
from si_core.ui.data.draft import Draft

LOG_OFFSET = 0.5


def that_matter(draft: Draft) -> list[Note]:
    """The single notes that bear on the draft's roles and variables."""
    choices = draft.choices()
    used = _columns_in_use(choices)
    notes = [note for note in _single_notes(choices.trial) if _matters(note, used)]
    return [*(_narrowed(note, used) for note in notes), *_skewed_columns(draft, choices)]


def the_rest(draft: Draft) -> list[Note]:
    choices = draft.choices()
    used = _columns_in_use(choices)
    return merged(note for note in _single_notes(choices.trial) if not _matters(note, used))


def unseen(draft: Draft) -> list[Note]:
    """Those that matter, and came up after the user went on from the list of them."""
    seen = draft.doubts_seen or frozenset()
    return [note for note in that_matter(draft) if note.words not in seen]


def mark_seen(draft: Draft) -> None:
    draft.doubts_seen = frozenset(note.words for note in that_matter(draft))


def need_a_look(draft: Draft) -> bool:
    """A new doubt about one variable does not count, since it is shown beside that variable."""
    if draft.doubts_seen is None:
        return True
    return any(note.severity > Severity.IF_USED for note in unseen(draft))


def grouped(notes: Collection[Note]) -> list[Note]:
    """Notes of one kind as one, the most serious first."""
    skewed = [note for note in notes if isinstance(note, _SkewNote)]
    groups = merged(note for note in notes if not isinstance(note, _SkewNote))
    if len(skewed) > 1:
        groups.append(_all_skewed(skewed))
    else:
        groups.extend(skewed)
    return sorted(groups, key=lambda note: -note.severity)


def _single_notes(trial: Trial) -> Iterator[Note]:
    for note in trial.notes:
        yield from note.parts or [note]


def _columns_in_use(choices: Choices) -> set[str]:
    """The variables and the roles' columns, and the file's columns that they are made from."""
    trial = choices.trial
    variables = choices.variables()
    used = {*variables, *map(choices.origin, variables)}
    used.update(trial.settings.roles.columns, trial.settings.preparation.weight_missing)
    for name in variables:
        for note in trial.when_used.get(name, ()):
            used.update(note.columns)
    return used


def _matters(note: Note, used: set[str]) -> bool:
    if note.severity != Severity.IF_USED:
        return note.severity > Severity.IF_USED
    # The very fault keeps such a column from being a candidate, and mending it makes it one.
    if note.kind == NoteKind.GIVEN_ONCE:
        return True
    if note.kind == NoteKind.UNUSABLE:
        return any("pool" not in remedy.preparation for remedy in note.remedies)
    return not used.isdisjoint(note.columns)


def _narrowed(note: Note, used: set[str]) -> Note:
    """A note with a remedy for each of its columns keeps those for the columns in use."""
    if note.kind != NoteKind.FEW_WHOLE_NUMBERS:
        return note
    remedies = [
        remedy for remedy in note.remedies if used.issuperset(remedy.preparation["categories"])
    ]
    return note.reworded(note.fact, remedies=remedies)


class _SkewNote(Note):
    """On a column that wants a log."""


def _skewed_columns(draft: Draft, choices: Choices) -> Iterator[Note]:
    trial = choices.trial
    outcome = trial.settings.roles.outcome
    is_logged = outcome in trial.settings.preparation.log
    if not is_logged and outcome not in trial.wild and _is_skewed(trial.outcome):
        label = trial.settings.labels.get(outcome, outcome)
        yield _skew_note(outcome, f"the outcome ({label})", Severity.ANY_RESULT)
    if valentine.recognises(draft.table):  # whose sets are the paper's
        return
    for name in choices.variables():
        if name not in draft.table.columns or name in trial.wild:  # a log would only hide a slip
            continue
        column = trial.columns[name]
        if not column.levels and _is_skewed(column.values):
            yield _skew_note(name, name, Severity.IF_USED)


def _skew_note(name: str, brief: str, severity: Severity) -> Note:
    return _SkewNote(
        f"A few very large values would dominate in {brief}. Taking log(x + {LOG_OFFSET}) "
        "prevents that.",
        columns=[name],
        severity=severity,
        remedies=[Remedy("Use its log", preparation={"log": {name: LOG_OFFSET}})],
        brief=brief,
    )


def _all_skewed(parts: list[_SkewNote]) -> Note:
    names = [part.columns[0] for part in parts]
    remedies = [Remedy("Use their logs", preparation={"log": dict.fromkeys(names, LOG_OFFSET)})]
    first = parts[0]
    if first.severity > Severity.IF_USED:
        remedies.append(replace(first.remedies[0], label="Only the outcome's"))
    briefs = listing((part.brief for part in parts), 20)
    note = _skew_note(names[0], briefs, first.severity)
    return note.reworded(note.fact, columns=names, remedies=remedies)


def _is_skewed(values: Floats) -> bool:
    """Like a step count: never negative, and with a long tail."""
    values = values[~np.isnan(values)]
    if not len(values) or values.min() < 0 or values.max() <= max(100, values.min()):
        return False
    scaled = (values - values.mean()) / values.std()
    return bool(np.mean(scaled * scaled * scaled) > 2)
