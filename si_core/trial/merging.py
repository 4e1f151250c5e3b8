"""Notes of one kind become one note, so that a file with many columns gets few."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

from si_core.notes import Note, NoteKind, Remedy, listing
from si_core.settings.trial import extended_step

_MOST_LISTED = 20

# For each kind that is said of one column at a time, the sentence for several.
_FOR_SEVERAL = {
    NoteKind.MISSING_WORDS: "Words were read as missing in {count} columns: {briefs}.",
    NoteKind.DECLARED_MISSING: "These values mean missing: {briefs}.",
    NoteKind.MISSING_BY_FILE: "The file's own codes mark rows as missing in {briefs}.",
    NoteKind.PARTLY_LABELLED: (
        "These columns keep their numbers, as only some have a label: {briefs}."
    ),
    NoteKind.UNNAMED_COLUMN: "Columns with no name are called by their place: {briefs}.",
    NoteKind.READ_AS: "The values of {count} columns were read as in these examples: {briefs}.",
    NoteKind.EARLIER_READING: (
        "These settings are from an earlier version, so {briefs} are read as they were then: new "
        "settings would read them better."
    ),
    NoteKind.UNUSABLE: "These cannot be moderators: {briefs}.",
    NoteKind.SET_ASIDE: "Set aside {briefs}.",
    NoteKind.SUSPECT: (
        "These may have been measured after the decision: {briefs}. Any that was cannot be a "
        "moderator or a control."
    ),
    NoteKind.KEPT: "These are kept at your request, despite what the audit found: {briefs}.",
    NoteKind.RARE_LEVELS: (
        "Some levels are on very few rows: {briefs}. Check the spelling, or pool rare levels."
    ),
    NoteKind.POOLED_LEVELS: "Rare levels are pooled: {briefs}.",
    NoteKind.MISSING_CODES: (
        "These stand apart from the other values: {briefs}. If they are codes for missing, "
        "declare them."
    ),
    NoteKind.GIVEN_ONCE: (
        "{briefs} seem to be recorded once for each participant, and are blank on their other "
        "rows: let those values count on all of them."
    ),
}
_LABELS_FOR_SEVERAL = {
    "Declare it missing": "Declare them missing",
    "Treat it as a category": "Treat them as categories",
    "Use it on all their rows": "Use them on all their rows",
}


def merged(notes: Iterable[Note]) -> list[Note]:
    """Notes of one kind and one severity as one, which stands where the first of them stood."""
    groups: dict[object, list[Note]] = defaultdict(list)
    for place, note in enumerate(notes):
        if note.kind in _FOR_SEVERAL and note.brief:
            groups[note.kind, note.severity, type(note)].append(note)
        else:
            groups[place].append(note)
    return [group[0] if len(group) == 1 else _summed_up(group) for group in groups.values()]


def _summed_up(parts: list[Note]) -> Note:
    first = parts[0]
    columns = [name for part in parts for name in part.columns]
    briefs = listing((part.brief for part in parts), _MOST_LISTED)
    arguments = dict.fromkeys(part.argument.partition("=")[0] for part in parts if part.argument)
    return first.reworded(
        _FOR_SEVERAL[first.kind].format(count=len(columns), briefs=briefs),
        argument=", ".join(arguments),
        columns=columns,
        remedies=_combined([remedy for part in parts for remedy in part.remedies]),
        brief=briefs,
        parts=parts,
    )


def _combined(remedies: list[Remedy]) -> list[Remedy]:
    """Remedies with one label as one, which takes all of their steps."""
    by_label: dict[str, Remedy] = {}
    for remedy in remedies:
        earlier = by_label.get(remedy.label)
        if earlier is not None:
            label = _LABELS_FOR_SEVERAL.get(remedy.label, remedy.label)
            steps = extended_step(earlier.preparation, remedy.preparation)
            by_label[remedy.label] = replace(earlier, label=label, preparation=steps)
        else:
            by_label[remedy.label] = remedy
    return list(by_label.values())
