"""All that a project remembers: analyses, checks, questions and locks, in the order seen."""

import heapq
import threading
from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta
from typing import Any, NamedTuple

from si_core.analysis.answers.question import Question
from si_core.analysis.findings import main_method
from si_core.analysis.lock import Locked
from si_core.analysis.result import Analysis
from si_core.checks import CHECKS
from si_core.project.aims import AimMarks
from si_core.project.locks import SECOND_LOCK, SEEN, LockRecord
from si_core.project.log import Entry, Result, identity

_WRITING = threading.RLock()  # checks finish in threads of their own
_TICK = timedelta(microseconds=1)


class CheckRun(NamedTuple):
    size: dict[str, int]  # the keyword that sets its number of repeats, if it has one
    outcome: Any  # None until a check from a project file has been run again

    @property
    def repeats(self) -> int:
        return sum(self.size.values())


@dataclass(eq=False)
class Viewed:
    """What was seen of one analysis, besides its table."""

    checks: dict[str, CheckRun] = field(default_factory=dict)
    questions: list[Question] = field(default_factory=list)
    further_methods: list[str] = field(default_factory=list)  # shown later, for comparison

    def add_check(self, name: str, run: CheckRun) -> None:
        """A longer run holds the draws of a shorter one, so a short rerun does not displace it."""
        kept = self.checks.get(name)
        if kept is not None and run.repeats < kept.repeats:
            return
        if kept is not None and run.repeats == kept.repeats and run.outcome is None:
            return
        self.checks[name] = run

    def add_question(self, question: Question) -> None:
        if question not in self.questions:
            self.questions.append(question)

    def add_method(self, name: str) -> None:
        if name not in self.further_methods:
            self.further_methods.append(name)

    def absorb(self, other: "Viewed") -> None:
        for name, run in other.checks.items():
            self.add_check(name, run)
        for question in other.questions:
            self.add_question(question)
        for name in other.further_methods:
            self.add_method(name)


@dataclass(eq=False)
class Logbook:
    entries: list[Entry] = field(default_factory=list)
    locks: list[LockRecord] = field(default_factory=list)  # every one that was made or taken up
    # The number of the entry that its user chose to report, by whether it is a planned one.
    chosen: dict[bool, int] = field(default_factory=dict)
    marks: AimMarks = field(default_factory=AimMarks)  # which planned analyses are aims
    looking_around: bool = False
    inherited: str = ""  # where the first settings came from, if they were chosen elsewhere
    fingerprints: set[str] = field(default_factory=set)  # of every preparation that was used
    # The checks that a report ran by itself. They are kept for the next one, and are never saved.
    report_checks: dict[Hashable, Any] = field(default_factory=dict)
    _viewed: dict[Hashable, Viewed] = field(default_factory=dict)
    _places: dict[Hashable, list[int]] = field(default_factory=dict)  # in `entries`, by identity

    def viewed(self, result: Result | Entry) -> Viewed:
        return self._viewed.setdefault(identity(result), Viewed())

    def checks_run(self, result: Result | Entry) -> dict[str, CheckRun]:
        """In the order in which checks are always listed."""
        runs = self.viewed(result).checks
        return {name: runs[name] for name in CHECKS if name in runs}

    def checks_to_rerun(self, result: Result | Entry) -> dict[str, dict[str, int]]:
        """Those that came from a project file and have no outcome yet, with their sizes."""
        runs = self.checks_run(result)
        return {name: run.size for name, run in runs.items() if run.outcome is None}

    def primary(self, planned: bool) -> Entry | None:
        """The planned analysis, or the search, that its user chose; or else the first.

        Where planned analyses are marked, it is the first aim.
        """
        if planned and self.marks.current:
            return self._find(self.marks.in_order()[0].analysis, set())
        if planned in self.chosen:
            return self.entries[self.chosen[planned] - 1]
        return next((entry for entry in self.entries if entry.planned == planned), None)

    def now(self) -> datetime:
        """Later than all that is recorded, so that times give the order whatever a clock says."""
        recorded = [entry.when for entry in self.entries[-1:]]
        recorded += [record.when for record in self.locks if record.when is not None]
        return max([datetime.now(UTC), *(when + _TICK for when in recorded)])

    def append(self, entry: Entry) -> Entry:
        """Add an entry at the end, under the next number."""
        entry = replace(entry, number=len(self.entries) + 1)
        self._places.setdefault(entry.identity, []).append(len(self.entries))
        self.entries.append(entry)
        self.fingerprints.add(entry.trial.fingerprint)
        return entry

    def enter(self, result: Result) -> Entry:
        """The result's entry, which is a new one unless all its intervals were seen before."""
        with _WRITING:
            methods = set()
            if isinstance(result, Analysis):
                methods = set(result.methods) - set(self.viewed(result).further_methods)
                methods.add(main_method(result).name)
            entry = self._find(identity(result), methods)
            if entry is None:
                entry = self.append(Entry.of(len(self.entries) + 1, self.now(), result))
                self.spoil_open_locks(SEEN)
            elif entry.why_unrepeatable:
                entry = self._restore(entry, result)
            return entry

    def show_beside(self, result: Analysis) -> None:
        """Count any further interval methods of a logged search as part of its entry."""
        with _WRITING:
            entry = self._find(identity(result), {main_method(result).name})
            if entry is None:
                return
            for name in result.methods:
                if name not in entry.methods:
                    self.viewed(entry).add_method(name)

    def add_lock(self, locked: Locked, from_lock_file: bool) -> None:
        with _WRITING:
            self.locks.append(LockRecord(locked, self.now(), from_lock_file))
            self._judge_locks()

    def spoil_open_locks(self, reason: str) -> None:
        """Every lock that has yet to be confirmed loses its guarantee. The first reason stays."""
        for record in self.locks:
            if record.awaits_clean_turn:
                record.lock.why_exploratory = reason

    def absorb(self, other: "Logbook") -> None:
        """Take in work on the same data. The log stays in the order in which things were seen."""
        with _WRITING:
            chosen = [
                logbook.entries[number - 1]
                for logbook in (self, other)
                for number in logbook.chosen.values()
            ]
            self._merge_entries(other.entries)
            for entry in chosen:
                self.chosen[entry.planned] = self.counterpart(entry).number
            for key, viewed in other._viewed.items():
                self._viewed.setdefault(key, Viewed()).absorb(viewed)
            self.marks.absorb(other.marks)
            self.locks += other.locks
            self.fingerprints |= {record.lock.trial.fingerprint for record in other.locks}
            self.looking_around = self.looking_around or other.looking_around
            self.inherited = self.inherited or other.inherited
            self._judge_locks()

    def counterpart(self, entry: Entry) -> Entry:
        """The entry that stands here for one that was absorbed, and may have a new number."""
        found = self._find(entry.identity, set(entry.methods))
        assert found is not None
        return found

    def _find(self, key: Hashable, methods: set[str]) -> Entry | None:
        for place in self._places.get(key, ()):
            if methods <= set(self.entries[place].methods):
                return self.entries[place]
        return None

    def _merge_entries(self, others: list[Entry]) -> None:
        merged = list(heapq.merge(self.entries, others, key=lambda entry: entry.when))
        self.entries = []
        self._places = {}
        for entry in merged:
            if self._find(entry.identity, set(entry.methods)) is None:
                self.append(entry)

    def _restore(self, entry: Entry, result: Result) -> Entry:
        """An entry's own learner has been given again, so it has a result once more."""
        restored = Entry.of(entry.number, entry.when, result)
        self.entries[entry.number - 1] = restored
        return restored

    def _judge_locks(self) -> None:
        if self.entries:
            self.spoil_open_locks(SEEN)
        elif len({record.noise for record in self.locks}) > 1:
            self.spoil_open_locks(SECOND_LOCK)
