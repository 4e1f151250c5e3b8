"""The log of analyses, as a table and as a statement for the report."""

from si_core.checks import CHECKS
from si_core.notes import Caution, Note, counted, listing
from si_core.project.log import Entry
from si_core.project.project import Project, logbook_of
from si_core.report.tables import TextTable
from si_core.report.text.effects import question_words
from si_core.report.text.methods import preparation_words, settings_line
from si_core.report.text.words import Words, label_of

LIMITS = "The log knows nothing of what was viewed elsewhere, or before it began."


def standing(project: Project, entry: Entry) -> Note:
    """Where a reported analysis stands among those that were viewed, and no more than is known."""
    noun = "planned analysis" if entry.planned else "search for moderators"
    same = [other for other in project.log if other.planned == entry.planned]
    place, doubts = same.index(entry) + 1, []
    text = f"In this project's log, this is {noun} {place} of {len(same)}"
    if (reported := project.reported(entry.planned)) and reported is not entry:
        text += (
            f". The report holds number {reported.number} of the log, unless you choose otherwise"
        )
    elif place > 1:
        doubts.append(
            "It was made the primary one afterwards, and its intervals do not allow for that "
            "choice."
        )
    elif len(same) > 1:
        text += "; the later ones are sensitivity checks"
    if entry.planned and any(not other.planned for other in project.log[: entry.number]):
        doubts.append(
            "It was run after a search for moderators had been seen, so it counts as planned "
            "only if the protocol names it."
        )
    if logbook_of(project).inherited and not entry.planned:
        doubts.append(
            f"The first settings came from {logbook_of(project).inherited}, and may have been "
            "chosen after results were seen."
        )
    further = sum(len(project.checked(other)) for other in _distinct(project))
    checks = [f"The log also holds {counted(further, 'check')}, each showing further results."]
    return (Caution if doubts else Note)(
        " ".join([f"{text}.", *doubts, *checks * bool(further), LIMITS])
    )


def entry_line(project: Project, entry: Entry) -> str:
    """Its settings, and what sets its preparation or its candidates apart from the others'."""
    line = settings_line(entry.settings, entry.confirmed is not None)
    if entry.confirmed is not None:
        line += f", confirmed {listing(entry.confirmed.confirmed or (), 20) or 'no term'}"
    trials = list({other.trial.fingerprint: other.trial for other in project.log}.values())
    if len(trials) == 1:
        return line
    shared = set.intersection(*(set(preparation_words(trial)) for trial in trials))
    own = [step for step in preparation_words(entry.trial) if step not in shared]
    if len({trial.groups for trial in trials}) > 1:
        groups = entry.trial.groups
        own.append(f"baseline set {listing(groups.baseline + groups.custom, 30)}")
    number = [trial.fingerprint for trial in trials].index(entry.trial.fingerprint) + 1
    return (
        f"{line}; preparation {number} ({'; '.join(own) or 'only the shared steps'}; "
        f"{entry.trial.n_rows:,} rows)"
    )


def log_table(project: Project, most: int | None = None) -> TextTable:
    """With `most`, only the reported analyses and the latest ones."""
    reported = [project.reported(kind) for kind in (True, False)]
    firsts, rows = _distinct(project), []
    for entry in project.log:
        if most and entry not in reported and entry.number <= len(project.log) - most:
            continue
        number, when = f"{entry.number}{' (reported)' * (entry in reported)}", entry.when
        found = (f"{label_of(entry.trial, t)} ({'+' if up else '−'})" for t, up in entry.findings)
        also = "; ".join(_also_viewed(project, entry)) if entry in firsts else ""
        line, clear = entry_line(project, entry), listing(found, 8) or "none"
        rows.append([number, f"{when:%Y-%m-%d %H:%M}", line, clear, also])
    header = ["No.", "First viewed (UTC)", "Settings", "Clear terms", "Also viewed"]
    return TextTable.of(header, rows)


def _distinct(project: Project) -> list[Entry]:
    """Entries that differ only in their interval methods share their checks and questions."""
    return list({entry.identity: entry for entry in reversed(project.log)}.values())


def _also_viewed(project: Project, entry: Entry) -> list[str]:
    words, seen = Words(entry.trial, terms={}, variables={}, ratio=False), []
    for name, keywords in project.checked(entry).items():
        size = sum(keywords.values())
        seen.append(CHECKS[name].phrase + f" ({size:,})" * bool(size))
    for question in project.questions(entry):
        beyond = False
        if entry.confirmed is not None and not question.together:
            asked = question.keywords
            names = [*asked.get("by", ()), *asked.get("where", ())]
            if "along" in asked:
                names.append(asked["along"])
            beyond = entry.confirmed.model.exploratory(names)
        seen.append(question_words(words, question) + " (exploratory)" * beyond)
    return seen
