"""Notes of one kind become one note, so that a file with many columns gets few."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

from si_core.notes import Note, NoteKind, Remedy, listing
from si_core.settings.trial import extended_step

_MOST_LISTED = 20

# For each kind that is said of one column at a time, the fact for several.
_FOR_SEVERAL = {
    NoteKind.MISSING_WORDS: "Words were read as missing in {count} columns: {briefs}.",
    NoteKind.NONE_OR_ZERO: "The numbers start at 1, so 'None' may mean 0, in each of {briefs}.",
    NoteKind.DECLARED_MISSING: "These values mean missing: {briefs}.",
    NoteKind.MISSING_BY_FILE: "The file's own codes mark rows as missing in {briefs}.",
    NoteKind.PARTLY_LABELLED: (
        "These columns keep their numbers, as only some have a label: {briefs}."
    ),
    NoteKind.UNNAMED_COLUMN: "Columns with no name are called by their place: {briefs}.",
    NoteKind.READ_AS: "The values of {count} columns were read as follows: {briefs}.",
    NoteKind.EARLIER_READING: (
        "These settings are from an earlier version, so {briefs} are read as they were then."
    ),
    NoteKind.CODES_AS_TEXT: "These seem to hold codes, and are categories: {briefs}.",
    NoteKind.CODES_AS_NUMBERS: "These are read as decimals, but may list codes: {briefs}.",
    NoteKind.WORDS_AMONG_NUMBERS: (
        "These hold words among numbers, and so are taken as categories: {briefs}."
    ),
    NoteKind.CORRECTED: "Slips are corrected: {briefs}.",
    NoteKind.DERIVED: "Some variables are derived: {briefs}.",
    NoteKind.PER_PERSON: "Each participant's one value counts on all their rows, for {briefs}.",
    NoteKind.LONE_IDS: "These ids are on a row or two, and count as participants: {briefs}.",
    NoteKind.UNUSABLE: "These cannot be moderators: {briefs}.",
    NoteKind.SET_ASIDE: "Set aside {briefs}.",
    NoteKind.SUSPECT: "These may have been measured after the decision: {briefs}.",
    NoteKind.KEPT: "These are kept on request, despite what the audit found: {briefs}.",
    NoteKind.OTHER_ARMS: (
        "These are yes on a share of the untreated rows and on no treated one: {briefs}. If they "
        "mark other arms, those are pooled with the untreated here."
    ),
    NoteKind.RARE_LEVELS: "Some levels are on very few rows: {briefs}.",
    NoteKind.POOLED_LEVELS: "Rare levels are pooled: {briefs}.",
    NoteKind.MISSING_CODES: "These stand apart from the other values: {briefs}.",
    NoteKind.WILD_CELLS: (
        "These are so far from their column's other values that each alone can move a result: "
        "{briefs}."
    ),
    NoteKind.GIVEN_ONCE: (
        "{briefs} seem to be recorded once for each participant, and are blank on their other rows."
    ),
}
# Where the advice on one column would not read well for several.
_ADVICE_FOR_SEVERAL = {
    NoteKind.EARLIER_READING: "New settings would read them better.",
    NoteKind.CODES_AS_NUMBERS: "If they do, treat them as categories.",
    NoteKind.WORDS_AMONG_NUMBERS: "If those mean missing, declare them.",
    NoteKind.LONE_IDS: "If they are slips, correct them.",
    NoteKind.SUSPECT: "Any that was cannot be a moderator or a control.",
    NoteKind.OTHER_ARMS: "Give them as the arms' columns, with each arm's probability.",
    NoteKind.MISSING_CODES: "If they are codes for missing, declare them.",
    NoteKind.WILD_CELLS: "If they are slips, correct them or declare them missing.",
    NoteKind.GIVEN_ONCE: "Let those values count on all of them.",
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
    columns = list(dict.fromkeys(name for part in parts for name in part.columns))
    briefs = _in_a_row([part.brief for part in parts])
    each_advice = " ".join(dict.fromkeys(part.advice for part in parts if part.advice))
    arguments = dict.fromkeys(part.argument.partition("=")[0] for part in parts if part.argument)
    return first.reworded(
        _FOR_SEVERAL[first.kind].format(count=len(columns), briefs=briefs),
        advice=_ADVICE_FOR_SEVERAL.get(first.kind, each_advice),
        argument=", ".join(arguments),
        columns=columns,
        remedies=_combined([remedy for part in parts for remedy in part.remedies]),
        brief=briefs,
        parts=parts,
    )


def _in_a_row(briefs: list[str]) -> str:
    """As prose, or with semicolons where the items are lists or clauses themselves."""
    if not any(", " in brief or " and " in brief for brief in briefs):
        return listing(briefs, _MOST_LISTED)
    if len(briefs) > _MOST_LISTED:
        briefs = [*briefs[:_MOST_LISTED], f"and {len(briefs) - _MOST_LISTED:,} more"]
    return "; ".join(briefs)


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
