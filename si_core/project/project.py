"""One person's work on one data set, and every rule about what that work may claim."""

import threading
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

from si_core.analysis.analyze import run_analysis
from si_core.analysis.answers.model import Question
from si_core.analysis.lock import Locked, lock, resume
from si_core.analysis.methods import SELECTIVE
from si_core.analysis.planned.estimate import Planned, estimate
from si_core.analysis.problem import check_trial
from si_core.analysis.result import Analysis
from si_core.checks import CHECKS
from si_core.checks.verdict import Verdict, verdicts
from si_core.design.working import Progress
from si_core.errors import InputError
from si_core.project.log import Entry, Result, identity
from si_core.settings.analysis import DEFAULTS, as_count, one_of, settings_from
from si_core.trial.model import Trial

SEEN = "results on the same data were seen before it was confirmed"
SECOND_LOCK = "an earlier lock had already given a look at the same data, through other noise"
_writing = threading.RLock()  # checks finish in threads of their own


class Project:
    """Keeps the log, the primary analysis, each analysis's checks, and the lock.

    It knows only of what goes through it. `source` and `people` name the files, for the report.
    """

    def __init__(
        self, trial: Trial, *, source: str = "trial.csv", people: str = "people.csv"
    ) -> None:
        check_trial(trial)
        self.trial, self.source, self.people = trial, source, people
        self.locked: Locked | None = None
        self._entries: list[Entry] = []
        self._checks: dict[Hashable, dict[str, Any]] = {}
        self._locks: dict[Hashable, list[Locked]] = {}  # by the noise that they add
        self._questions: dict[Hashable, dict[Question, None]] = {}
        self._chosen: dict[bool, int] = {}  # to be reported, by whether it is a planned analysis
        self.inherited = ""  # where the first settings came from, if they were chosen elsewhere

    def use(self, trial: Trial) -> None:
        """Go on with the same data, read or prepared in another way. The log carries on."""
        self._own(trial)
        if self.locked and self.locked.trial.fingerprint != trial.fingerprint:
            self.locked = None
        self.trial = trial

    @property
    def log(self) -> tuple[Entry, ...]:
        """Every distinct analysis that was viewed, in order."""
        return tuple(self._entries)

    @property
    def seen(self) -> bool:
        """Whether any result on these data has been shown."""
        return bool(self.log)

    def reported(self, planned: bool) -> Entry | None:
        """The planned analysis, or the search for moderators, that the report is about."""
        if planned in self._chosen:
            return self.entry(self._chosen[planned])
        return next((entry for entry in self._entries if entry.planned == planned), None)

    @property
    def primary(self) -> int:
        """The number of the first search for moderators, or else of the first planned analysis.

        Set it to report another. The report holds one of each kind, and says if it was not first.
        """
        return self.entry().number

    @primary.setter
    def primary(self, number: int) -> None:
        self._chosen[self.entry(number).planned] = number

    def entry(self, number: int | None = None) -> Entry:
        if not (log := self.log):
            raise InputError("This project has no analysis yet: run one first.")
        if number is None:
            return self.reported(False) or self.reported(True) or log[0]
        return log[as_count("An analysis's number", number, 1, len(log)) - 1]

    def result(self, number: int | None = None) -> Any:
        """A logged analysis; by default, the primary one."""
        result = self.entry(number).result()
        self.record(result)
        return result

    def estimate(self, *moderators: Any, **settings: Any) -> Planned:
        """`estimate`, and log it."""
        result = estimate(self.trial, *moderators, **settings)
        self.record(result)
        return result

    def analyze(
        self, moderators: str | Sequence[str], *, progress: Progress | None = None, **settings: Any
    ) -> Analysis:
        """`analyze`, and log it."""
        result = run_analysis(self.trial, settings_from(moderators, settings), progress)
        self.record(result)
        return result

    def record(self, result: Result) -> Entry:
        """Log that a result was seen. Showing it again, or with fewer methods, adds nothing.

        From now on, every question that is put to it is logged too.
        """
        self._own(result.trial)
        return self._enter(result)

    def check(
        self,
        name: str,
        result: Analysis | None = None,
        *,
        progress: Progress | None = None,
        **size: int,
    ) -> Any:
        """Run a check on a result, by default the primary one, and keep it with that result."""
        check, result = CHECKS[one_of("check", name, CHECKS)], result or self.result()
        if not isinstance(result, Analysis) or result.confirmed is not None:
            raise InputError(
                "The checks repeat a pick, and a planned or confirmed result has none."
            )
        for keyword in size:
            one_of(f"option of the {name} check", keyword, [check.size])
        self.record(result)
        settings = {**result.settings, "methods": (SELECTIVE.name,), **check.overrides, **size}
        outcome = check.run(result.trial, progress=progress, **settings)
        kept = self._checks.setdefault(identity(result), {})
        # A longer run holds the draws of a shorter one, so a short rerun must not displace it.
        kept[name] = max(outcome, kept.get(name, outcome), key=lambda o: getattr(o, check.size, 0))
        return outcome

    def checks(self, result: Result | Entry | None = None) -> dict[str, Any]:
        """The checks that have been run on a result, by name."""
        kept = self._checks.get(self._identity(result), {})
        return {name: kept[name] for name in CHECKS if name in kept}

    def questions(self, result: Result | Entry | None = None) -> tuple[Question, ...]:
        """Those about the effect itself that have been put to a result, in order."""
        return tuple(self._questions.get(self._identity(result), ()))

    def verdicts(self, result: Analysis | None = None) -> list[Verdict]:
        """For each finding, how it fared in all the checks that were run."""
        result = result or self.result()
        return verdicts(result, self.checks(result)) if isinstance(result, Analysis) else []

    def lock(self, moderators: str | Sequence[str], **settings: Any) -> Locked:
        """`lock`, marked exploratory where the work so far makes it so."""
        return self._hold(lock(self.trial, moderators, **settings))

    def resume(self, lock_file: Any) -> Locked:
        """Take up a saved lock on these data."""
        return self._hold(resume(lock_file, self.trial))

    def confirm(self, terms: str | Sequence[str]) -> Analysis:
        """Use the lock's one turn, and log the result."""
        if self.locked is None:
            raise InputError("There is nothing to confirm yet: lock the analysis first.")
        return self.locked.confirm(terms)

    @property
    def why_exploratory(self) -> str:
        """Why the lock's result does not, or would not, carry its guarantee; "" if it does."""
        return self.locked.why_exploratory if self.locked else SEEN * self.seen

    @property
    def exploratory(self) -> bool:
        return bool(self.why_exploratory)

    def to_html(self) -> str:
        """The report of the primary analysis, with its checks and the log."""
        from si_core.report.document import html_of

        return html_of(self)

    def to_word(self) -> bytes:
        """The report's text and tables, as the content of a .docx file."""
        from si_core.report.document import word_of

        return word_of(self)

    def _own(self, trial: Trial) -> None:
        if trial.data_hash != self.trial.data_hash:
            raise InputError("These are other data than the project's: start a project for them.")

    def _identity(self, result: Result | Entry | None) -> Hashable:
        result = result or self.entry()
        return result.identity if isinstance(result, Entry) else identity(result)

    def _asked(self, result: Result, question: Question) -> None:
        self._questions.setdefault(identity(result), {})[question] = None

    def _enter(self, result: Result) -> Entry:
        own, methods = identity(result), set(getattr(result, "methods", ()))
        with _writing:
            if self._asked not in result.witnesses:
                result.witnesses.append(self._asked)
            for entry in self._entries:
                if entry.identity == own and methods <= set(entry.methods):
                    return entry
            entry = Entry.of(len(self._entries) + 1, result)
            self._entries.append(entry)
            self._spoil(SEEN)
        return entry

    def _hold(self, locked: Locked) -> Locked:
        noise = (locked.trial.fingerprint, replace(locked.settings, level=DEFAULTS.level))
        self._locks.setdefault(noise, []).append(locked)
        if self.seen:
            self._spoil(SEEN)
        elif len(self._locks) > 1:
            self._spoil(SECOND_LOCK)
        self.locked, locked.witness = locked, self._confirmed
        self._confirmed(locked)
        return locked

    def _confirmed(self, locked: Locked) -> None:
        if locked.result:
            self._enter(locked.result)

    def _spoil(self, reason: str) -> None:
        """Every lock that has yet to be confirmed loses its guarantee."""
        for locked in (one for same in self._locks.values() for one in same):
            if locked.result is None:
                locked.why_exploratory = locked.why_exploratory or reason
