"""One person's work on one data set, and every rule about what that work may claim."""

import threading
from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from si_core.analysis.analyze import run_analysis
from si_core.analysis.answers.question import Question
from si_core.analysis.answers.questions import listen
from si_core.analysis.lock import Locked, lock, resume
from si_core.analysis.planned.estimate import Planned, estimate
from si_core.analysis.problem import check_trial
from si_core.analysis.result import Analysis
from si_core.checks import CHECKS
from si_core.checks.verdict import Verdict, verdicts
from si_core.design.working import Progress
from si_core.errors import InputError
from si_core.project.log import Entry, History, Result, identity
from si_core.settings.analysis import DEFAULTS, AnalysisSettings, as_count, one_of, settings_from
from si_core.settings.file import Settings
from si_core.settings.saving import Place, save
from si_core.trial.model import Trial
from si_core.trial.read import read_trial

SEEN = "results on the same data were seen before it was confirmed"
SECOND_LOCK = "an earlier lock had already given a look at the same data, through other noise"
USED = "its lock was taken up from a file, and may have been confirmed since that was saved"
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
        self.inherited = ""  # where the first settings came from, if they were chosen elsewhere
        self.fingerprints = {trial.fingerprint}  # of every preparation, to find its cached sums
        self._history = History()

    @classmethod
    def open(cls, project_file: Any, data: Any, *, people: Any = None) -> "Project":
        """Reopen a saved project on its data: anything that `read_trial` reads.

        Results and checks are worked out again when they are first asked for.
        """
        from si_core.project.file import load_project

        def read(settings: Settings) -> Trial:
            if not isinstance(data, Trial):
                return read_trial(data, settings=settings, people=people)
            if data.settings != settings.trial:
                raise InputError(
                    "The project prepares these data in another way than this trial does: give "
                    "the data file itself."
                )
            return data

        saved = load_project(project_file)
        trial, history = saved.reopen(read)
        project = cls(trial, source=saved.content.source, people=saved.content.people)
        project.take_up(history, saved.content.inherited)
        return project

    def take_up(self, history: History, inherited: str = "") -> None:
        """Internal: add a saved history to this one."""
        with _writing:
            self.inherited = self.inherited or inherited
            self._history.absorb(history)
            self.fingerprints |= {one.trial.fingerprint for one in history.entries + history.locks}
            for locked in history.locks:
                locked.witness = self._confirmed
                self._confirmed(locked)
            self._judge_locks()

    def to_json(self, *, settings: AnalysisSettings | None = None) -> str:
        """The project file's text. `settings` are those to go on with, if not the primary's."""
        from si_core.project.file import project_json

        entry = self.reported(False)
        own = settings or (entry.settings if entry and entry.trial is self.trial else DEFAULTS)
        assert isinstance(own, AnalysisSettings)
        names = {"source": self.source, "people": self.people, "inherited": self.inherited}
        return project_json(self.trial, own, self._history, **names)

    def save(self, path: Place) -> None:
        """Write the project file: settings, log, checks' settings and locks, and no rows."""
        save(path, self.to_json(), "project")

    def use(self, trial: Trial) -> None:
        """Go on with the same data, read or prepared in another way. The log carries on."""
        self._own(trial)
        self.trial = trial

    @property
    def looking_around(self) -> bool:
        """Whether its user chose to look around first, and so is asked before any result shows."""
        return self._history.looking_around

    @looking_around.setter
    def looking_around(self, chosen: bool) -> None:
        self._history.looking_around = bool(chosen)

    @property
    def locked(self) -> Locked | None:
        """The latest lock on the data as they are prepared now, unless it was given up."""
        own = (one for one in reversed(self._history.locks) if one not in self._history.dropped)
        return next((one for one in own if one.trial.fingerprint == self.trial.fingerprint), None)

    def unlock(self) -> None:
        """Give up the lock. It still counts as a look at the data."""
        while self.locked:
            self._history.dropped.append(self.locked)

    @property
    def log(self) -> tuple[Entry, ...]:
        """Every distinct analysis that was viewed, in order."""
        return tuple(self._history.entries)

    @property
    def seen(self) -> bool:
        """Whether any result on these data has been shown."""
        return bool(self.log)

    def reported(self, planned: bool) -> Entry | None:
        """The planned analysis, or the search for moderators, that the report is about."""
        if planned in self._history.chosen:
            return self.entry(self._history.chosen[planned])
        return next((entry for entry in self._history.entries if entry.planned == planned), None)

    @property
    def primary(self) -> int:
        """The number of the first search for moderators, or else of the first planned analysis.

        Set it to report another. The report holds one of each kind, and says if it was not first.
        """
        return self.entry().number

    @primary.setter
    def primary(self, number: int) -> None:
        self._history.chosen[self.entry(number).planned] = number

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
        check.validate_size(size)
        self.record(result)
        outcome = check.perform(result, progress, **size)
        self._history.keep(identity(result), name, check.size_of(outcome), outcome)
        return outcome

    def checked(self, result: Result | Entry | None = None) -> dict[str, dict[str, int]]:
        """Internal: the checks that have been run on a result, with their sizes."""
        kept = self._history.checks.get(self._identity(result), {})
        return {name: kept[name][0] for name in CHECKS if name in kept}

    def owed(self, result: Result | Entry | None = None) -> list[str]:
        """Internal: those of them that came from a project file, and have no outcome yet."""
        kept = self._history.checks.get(self._identity(result), {})
        return [name for name in self.checked(result) if kept[name][1] is None]

    def checks(self, result: Result | Entry | None = None) -> dict[str, Any]:
        """The checks that have been run on a result, by name."""
        own = result or self.entry()
        for name in self.owed(own):
            size = self.checked(own)[name]
            self.check(name, own.result() if isinstance(own, Entry) else own, **size)  # type: ignore[arg-type]
        kept = self._history.checks.get(self._identity(own), {})
        return {name: kept[name][1] for name in self.checked(own)}

    def questions(self, result: Result | Entry | None = None) -> tuple[Question, ...]:
        """Those about the effect itself that have been put to a result, in order."""
        return tuple(self._history.questions.get(self._identity(result), ()))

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

    def doubt(self) -> None:
        """Record that a saved lock may have had its turn already, which its file cannot show."""
        self._spoil(USED)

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
        self.fingerprints.add(trial.fingerprint)

    def _identity(self, result: Result | Entry | None) -> Hashable:
        result = result or self.entry()
        return result.identity if isinstance(result, Entry) else identity(result)

    def _asked(self, result: Result, question: Question) -> None:
        if question.kind != "missing_outcomes":
            self._history.questions.setdefault(identity(result), {})[question] = None

    def _enter(self, result: Result) -> Entry:
        with _writing:
            listen(result, self._asked)
            entry = self._history.find(identity(result), getattr(result, "methods", ()))
            if entry is None:
                entry = Entry.of(len(self._history.entries) + 1, result)
                self._history.entries.append(entry)
                self._spoil(SEEN)
        return entry

    def _hold(self, locked: Locked) -> Locked:
        self._history.locks.append(locked)
        self._judge_locks()
        locked.witness = self._confirmed
        self._confirmed(locked)
        return locked

    def _judge_locks(self) -> None:
        same = partial(
            replace, level=DEFAULTS.level, people_differ=False
        )  # neither moves the noise
        noises = {(one.trial.fingerprint, same(one.settings)) for one in self._history.locks}
        if self.seen or len(noises) > 1:
            self._spoil(SEEN if self.seen else SECOND_LOCK)

    def _confirmed(self, locked: Locked) -> None:
        if locked.result:
            self._enter(locked.result)

    def _spoil(self, reason: str) -> None:
        """Every lock that has yet to be confirmed loses its guarantee."""
        for locked in self._history.locks:
            if locked.result is None:
                locked.why_exploratory = locked.why_exploratory or reason
