"""The log of analyses and locks, as a table, and where one analysis stands in it.

An analysis has one number, the log's, wherever it is named.
"""

from collections.abc import Hashable
from datetime import UTC, datetime

from si_core.analysis.answers.question import Question
from si_core.analysis.findings import leading_method
from si_core.analysis.methods import METHODS
from si_core.checks import CHECKS
from si_core.notes import Caution, Note, listing
from si_core.project.locks import LockRecord, UnrepeatableLock
from si_core.project.log import Entry
from si_core.project.project import Project, logbook_of
from si_core.report.tables import TextTable
from si_core.report.text.effects import question_words
from si_core.report.text.settings_words import preparation_words, settings_line
from si_core.report.text.words import Words, label_of
from si_core.trial.model import Trial

LIMITS = "Analyses that were run elsewhere, or before this record began, are not included."

_HEADER = ["No.", "First viewed (UTC)", "Settings", "Clear moderators", "Also viewed"]
_LONG_AGO = datetime.min.replace(tzinfo=UTC)
_A_LOCK = "a lock had given a look at the moderators, through added noise"
_PLANNED_ONLY_IF = "so it counts as planned only if the protocol names it"
_NOT_ALLOWED_FOR = "and its intervals do not allow for any choice that was made on that look"
_MOST_GROUPED = 8


def standing(project: Project, entry: Entry) -> Note:
    """Where an analysis stands among those that were viewed, and no more than is known."""
    reported = project.reported(entry.planned)
    if reported is not None and reported.number != entry.number:
        place = Note(
            f"This is analysis {entry.number} in the log. The report holds analysis "
            f"{reported.number}, unless you choose otherwise."
        )
    else:
        place = _place(project, entry)
    doubts = earlier_looks(project, entry)
    text = " ".join([place, *doubts])
    return Caution(text) if doubts or isinstance(place, Caution) else Note(text)


def earlier_looks(project: Project, entry: Entry, subject: str = "It") -> list[str]:
    """What had been seen of the moderators before an analysis, that it does not allow for."""
    looks = []
    if entry.planned and any(not other.planned for other in project.log[: entry.number]):
        looks.append("was run after a search for moderators had been seen")
    if entry.confirmed_terms is None:  # a confirmed result says itself if it is exploratory
        looks += _earlier_locks(project, entry)
    sentences = []
    if looks:
        consequence = _PLANNED_ONLY_IF if entry.planned else _NOT_ALLOWED_FOR
        sentences.append(f"{subject} {', and '.join(looks)}, {consequence}.")
    inherited = logbook_of(project).inherited
    if inherited and not entry.planned:
        sentences.append(
            f"The first settings came from {inherited}, and may have been chosen after results "
            "were seen."
        )
    return sentences


def entry_line(project: Project, entry: Entry) -> str:
    """Its settings, and what sets its preparation or its candidates apart from the others'."""
    return _entry_line(entry, _preparations(project))


def log_table(project: Project, most: int | None = None) -> TextTable:
    """Analyses and locks in the order seen. With `most`, only so many unreported analyses."""
    preparations = _preparations(project)
    reported = _reported_numbers(project)
    first_listed = 1 if most is None else len(project.log) - most + 1
    dated_rows = []
    for record in _distinct_locks(project):
        dated_rows.append((record.when or _LONG_AGO, _lock_row(record, preparations)))
    for entry in project.log:
        if entry.number >= first_listed or entry.number in reported:
            row = _entry_row(project, entry, entry.number in reported, preparations)
            dated_rows.append((entry.when, row))
    dated_rows.sort(key=lambda dated: dated[0])
    return TextTable.of(_HEADER, [row for _, row in dated_rows])


def analyses_like(project: Project, entry: Entry) -> list[Entry]:
    """The planned analyses, or the searches, each once.

    A script or an older project file may list one search again, for further interval methods.
    """
    firsts: dict[Hashable, Entry] = {}
    for other in project.log:
        if other.planned == entry.planned:
            firsts.setdefault(_analysis_of(other), other)
    return list(firsts.values())


def _analysis_of(entry: Entry) -> Hashable:
    if entry.planned:
        return entry.identity
    return entry.identity, leading_method(entry.methods).name


def _place(project: Project, entry: Entry) -> Note:
    analyses = analyses_like(project, entry)
    first = analyses[0]
    opening = f"This is analysis {entry.number} in the record of analyses."
    if len(analyses) == 1:
        kind = "planned analysis" if entry.planned else "search for moderators"
        return Note(f"{opening} No other {kind} was recorded.")
    kinds = "planned analyses" if entry.planned else "searches for moderators"
    recorded = f"Of the {len(analyses):,} {kinds} that were recorded"
    if _analysis_of(first) == _analysis_of(entry):
        return Note(f"{opening} {recorded}, it was the first.")
    primary = logbook_of(project).primary(entry.planned)
    if primary is not None and primary.why_unrepeatable:
        return Caution(
            f"{opening} {recorded}, it was not the first. It stands in for analysis "
            f"{primary.number}, which could not be worked out again, and its intervals do not "
            "allow for that choice."
        )
    return Caution(
        f"{opening} {recorded}, it was not the first. It was made the primary one afterwards, and "
        "its intervals do not allow for that choice."
    )


def _earlier_locks(project: Project, entry: Entry) -> list[str]:
    orders = {record.came_before(entry) for record in logbook_of(project).locks}
    if True in orders:
        return [f"was run after {_A_LOCK}"]
    if None in orders:
        return [f"may have been run after {_A_LOCK}"]
    return []


def _reported_numbers(project: Project) -> set[int]:
    entries = [project.reported(planned=True), project.reported(planned=False)]
    entries += [aim.entry for aim in project.aims]
    return {entry.number for entry in entries if entry is not None}


def _distinct_locks(project: Project) -> list[LockRecord]:
    """A project file that is taken up twice brings its locks twice."""
    records: dict[Hashable, LockRecord] = {}
    for record in logbook_of(project).locks:
        records.setdefault((record.when, record.noise), record)
    return list(records.values())


def _preparations(project: Project) -> dict[str, str]:
    """What sets each preparation apart, by its fingerprint. It is empty if there is only one."""
    logbook = logbook_of(project)
    if len(logbook.fingerprints) == 1:
        return {}
    used = [entry.trial for entry in logbook.entries]
    used += [record.lock.trial for record in logbook.locks]
    trials = list({trial.fingerprint: trial for trial in used}.values())
    if len(trials) <= 1:
        return {}
    shared = set.intersection(*(set(preparation_words(trial)) for trial in trials))
    every_settings = [entry.settings for entry in logbook.entries]
    every_settings += [record.settings for record in logbook.locks]
    uses_a_set = any(isinstance(settings.moderators, str) for settings in every_settings)
    groups_differ = uses_a_set and len({trial.groups for trial in trials}) > 1
    described = {}
    for number, trial in enumerate(trials, 1):
        steps = [step for step in preparation_words(trial) if step not in shared]
        if groups_differ:
            steps.append(f"baseline set {listing(trial.groups.baseline + trial.groups.custom, 30)}")
        own_steps = "; ".join(steps) or "only the shared steps"
        described[trial.fingerprint] = (
            f"preparation {number} ({own_steps}; {trial.n_rows:,} rows before any gaps)"
        )
    return described


def _with_preparation(line: str, trial: Trial, preparations: dict[str, str]) -> str:
    if trial.fingerprint in preparations:
        return f"{line}; {preparations[trial.fingerprint]}"
    return line


def _entry_line(entry: Entry, preparations: dict[str, str]) -> str:
    line = settings_line(entry.settings, locked=entry.confirmed_terms is not None)
    if entry.confirmed_terms is not None:
        line += f", confirmed {listing(entry.confirmed_terms, 20) or 'no term'}"
    if entry.why_exploratory:
        line += " (exploratory)"
    line = _with_preparation(line, entry.trial, preparations)
    if entry.why_unrepeatable:
        line += f"; it cannot be worked out again, because {entry.why_unrepeatable}"
    return line


def _entry_row(
    project: Project, entry: Entry, is_reported: bool, preparations: dict[str, str]
) -> list[str]:
    clear_terms = [
        f"{label_of(entry.trial, term)} ({'+' if rising else '−'})"
        for term, rising in entry.findings
    ]
    return [
        f"{entry.number} (reported)" if is_reported else str(entry.number),
        _time(entry.when),
        ": ".join(filter(None, [_marks(project, entry), _entry_line(entry, preparations)])),
        listing(clear_terms, 8) or ("none" if entry.terms else "no moderator was tested"),
        "; ".join(_also_viewed(project, entry)),
    ]


def _marks(project: Project, entry: Entry) -> str:
    """What an analysis is, or was, marked as; "" if it never was."""
    marks = logbook_of(project).marks
    roles = []
    for mark in (*marks.current, *marks.former):
        if mark.analysis != entry.identity:
            continue
        if mark.is_aim:
            role = f"the aim “{mark.name}”"
        else:
            role = f"“{mark.name}”, a sensitivity analysis of “{mark.sensitivity_of}”"
        roles.append(role if mark in marks.current else f"formerly {role}")
    return "; ".join(roles)


def _lock_row(record: LockRecord, preparations: dict[str, str]) -> list[str]:
    line = settings_line(record.settings, locked=True)
    parts = [_with_preparation(line, record.lock.trial, preparations)]
    if record.from_lock_file:
        parts.append("taken up from a lock file, and made at some earlier time")
    if record.file.confirmed is None:
        parts.append("given up" if record.given_up else "not confirmed")
    if isinstance(record.lock, UnrepeatableLock):
        parts.append(f"it cannot be taken up again, because {record.lock.why_unrepeatable}")
    viewed = "any pick of its terms, on outcomes with added noise"
    return ["Lock", _time(record.when), "; ".join(parts), "", viewed]


def _time(when: datetime | None) -> str:
    return "not recorded" if when is None else f"{when:%Y-%m-%d %H:%M}"


def _also_viewed(project: Project, entry: Entry) -> list[str]:
    viewed = []
    for name in logbook_of(project).viewed(entry).further_methods:
        subject = METHODS[name].subject
        viewed.append(subject[0].lower() + subject[1:])
    for name, size in project.checked(entry).items():
        phrase = CHECKS[name].worded_for(entry.trial).phrase
        viewed.append(f"{phrase} ({sum(size.values()):,})" if size else phrase)
    words = Words(entry.trial, terms={}, variables={}, ratio=False)
    questions = project.questions(entry)
    plain_groups = [question for question in questions if _is_one_candidates_groups(question)]
    if len(plain_groups) > 1:
        names = dict.fromkeys(question.keywords["by"][0] for question in plain_groups)
        labels = listing(map(words.column, names), _MOST_GROUPED)
        viewed.append(f"the effect in the groups of each of {labels}")
        questions = tuple(question for question in questions if question not in plain_groups)
    for question in questions:
        asked = question_words(words, question)
        viewed.append(f"{asked} (exploratory)" if _beyond_the_lock(entry, question) else asked)
    return viewed


def _is_one_candidates_groups(question: Question) -> bool:
    """A search shows these for every candidate at once. Further cuts are in the supplement."""
    return question.kind == "effects" and question.together and len(question.keywords["by"]) == 1


def _beyond_the_lock(entry: Entry, question: Question) -> bool:
    """Whether its answer lies outside what a lock cleanly confirmed."""
    if entry.confirmed is None or question.together:
        return False
    keywords = question.keywords
    names = [*keywords.get("by", ()), *keywords.get("where", ())]
    if "along" in keywords:
        names.append(keywords["along"])
    return entry.confirmed.model.exploratory(names)
