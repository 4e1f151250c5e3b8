"""Plain sentences that travel with a trial or a result."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from enum import IntEnum, StrEnum, auto
from typing import Any, Self


class Severity(IntEnum):
    """How far what a note or an error describes can change the answer. Higher is more serious."""

    NONE = 0  # it says what was done
    IF_USED = 1  # it can change an analysis that uses one of the note's columns
    ANY_RESULT = 2  # it can change any result
    LIKELY_WRONG = 3  # results are probably wrong until it is settled
    NO_RESULT = 4  # an error


class NoteKind(StrEnum):
    """What a note is about, so that nothing has to read its words to find out."""

    OTHER = auto()
    # How the file was read
    MISSING_WORDS = auto()
    NONE_OR_ZERO = auto()
    DECLARED_MISSING = auto()
    MISSING_BY_FILE = auto()
    PARTLY_LABELLED = auto()
    UNNAMED_COLUMN = auto()
    READ_AS = auto()
    EARLIER_READING = auto()
    PEOPLE_FILE = auto()
    CUT_SHORT = auto()
    LAYOUT = auto()
    IMPUTED_COPY = auto()
    CODES_AS_TEXT = auto()
    CODES_AS_NUMBERS = auto()
    WORDS_AMONG_NUMBERS = auto()
    CORRECTED = auto()
    DERIVED = auto()
    PER_PERSON = auto()
    # Rows
    ROWS_USED = auto()
    ROWS_LEFT_OUT = auto()
    # Columns
    UNUSABLE = auto()
    SET_ASIDE = auto()
    SUSPECT = auto()
    KEPT = auto()
    NOT_GUESSED = auto()
    GAPS = auto()
    RARE_LEVELS = auto()
    POOLED_LEVELS = auto()
    MISSING_CODES = auto()
    WILD_CELLS = auto()
    GIVEN_ONCE = auto()
    FEW_WHOLE_NUMBERS = auto()
    # The design
    RANDOMIZATION = auto()
    OTHER_ARMS = auto()
    FEW_UNITS = auto()
    CLUSTERS = auto()
    WEIGHTS = auto()
    MISSING_OUTCOMES = auto()
    ZERO_OUTCOMES = auto()
    ABSENT_ROWS = auto()
    PLACEHOLDERS = auto()
    NUMERIC_DATES = auto()
    MISTYPED = auto()
    LONE_IDS = auto()


@dataclass(frozen=True)
class Remedy:
    """One way to settle a note or an error: a button's label, and a change to the settings.

    Each mapping holds fields of that part of a `TrialSettings`, whose `remedied` applies them.
    """

    label: str
    roles: Mapping[str, Any] = field(default_factory=dict)
    reading: Mapping[str, Any] = field(default_factory=dict)
    preparation: Mapping[str, Any] = field(default_factory=dict)


def with_argument(words: str, argument: str) -> str:
    """The words as the library shows them, closing with the argument that does what they advise."""
    if not argument:
        return words
    if words.endswith("."):
        return f"{words[:-1]} ({argument})."
    return f"{words} ({argument})"


class Note(str):
    """One plain sentence about what was done. It may hold names from a file: show it as text.

    As a string it is `words`, which anyone can follow, and then the library's `argument`.
    """

    words: str  # the fact, and then the advice
    fact: str  # all that a manuscript says
    advice: str  # whole sentences on what to do about it
    argument: str  # that does what the words advise, such as 'cluster="team"'
    kind: NoteKind
    columns: tuple[str, ...]  # that it is about
    severity: Severity = Severity.NONE
    remedies: tuple[Remedy, ...]
    brief: str  # what stands for it in a list of notes of its kind
    parts: tuple["Note", ...]  # the notes that it sums up, if any

    def __new__(
        cls,
        fact: str,
        *,
        advice: str = "",
        argument: str = "",
        kind: NoteKind = NoteKind.OTHER,
        columns: Iterable[str] = (),
        severity: Severity | None = None,
        remedies: Iterable[Remedy] = (),
        brief: str = "",
        parts: Iterable["Note"] = (),
    ) -> Self:
        words = f"{fact} {advice}" if advice else str(fact)
        note = super().__new__(cls, with_argument(words, argument))
        note.words = words
        note.fact = str(fact)
        note.advice = advice
        note.argument = argument
        note.kind = kind
        note.columns = tuple(columns)
        note.severity = cls.severity if severity is None else severity
        note.remedies = tuple(remedies)
        note.brief = brief
        note.parts = tuple(parts)
        return note

    def reworded(self, fact: str, **changes: Any) -> Self:
        """The same note with its fact in other words, such as its own after some context.

        Args:
            fact: The new words.
            changes: Any other attribute that is to differ, such as `advice`.

        Returns:
            A new note of the same class.

        Example:
            >>> import si_core as si
            >>> si.Caution("Rows are absent.", advice="Export them.").reworded("Days are absent.")
            'Days are absent. Export them.'
        """
        kept = {name: value for name, value in vars(self).items() if name != "words"}
        return type(self)(**{**kept, "fact": fact, **changes})


class Caution(Note):
    """A note that may change how far a result can be trusted. It is a string.

    Attributes:
        fact: What was found, which is all that a manuscript says.
        advice: What to do about it, if anything.
        words: The fact and then the advice. The string adds `argument`.
        argument: The library's argument that does what is advised, such as 'cluster="team"'.
        kind: What it is about, such as "clusters".
        columns: The columns that it concerns.
        severity: From 1, if it matters only where one of `columns` is used, to 3, if results are
            probably wrong.
        remedies: Changes that would settle it, each for `trial.settings.remedied`.
        parts: The notes of one kind that it sums up, if any.

    Example:
        >>> import pandas as pd
        >>> import si_core as si
        >>> rows = pd.DataFrame({"who": sorted([*range(8)] * 4), "sent": [0, 1] * 16})
        >>> rows["steps"] = range(32)
        >>> trial = si.read_trial(rows, id="who", outcome="steps", treatment="sent", probability=.5)
        >>> print(trial.cautions[0].kind)
        few_units
    """

    severity = Severity.ANY_RESULT


SYNTHETIC = Note(
    "Synthetic data: made up for demonstration, and no evidence about any real treatment."
)


def each_once(notes: Iterable[Note]) -> tuple[Note, ...]:
    """Without repeats. Words that come both as a plain note and as a caution stay a caution."""
    kept: dict[str, Note] = {}
    for note in notes:
        if note not in kept or isinstance(note, Caution):
            kept[note] = note
    return tuple(kept.values())


def fact_of(message: str) -> str:
    """A message as a manuscript gives it, with no advice and no argument."""
    return message.fact if isinstance(message, Note) else message


def listing(names: Iterable[object], most: int = 6) -> str:
    """Join names as prose: "a, b and c", or "a, b and 4 more" past `most`."""
    words = [str(name) for name in names]
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most:,} more"]
    if len(words) <= 1:
        return "".join(words)
    return f"{', '.join(words[:-1])} and {words[-1]}"


def counted(count: int, noun: str) -> str:
    """A count with its noun: "1 row", "1,204 rows"."""
    if count == 1:
        return f"1 {noun}"
    return f"{count:,} {noun}s"
