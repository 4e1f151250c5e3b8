"""What a project does with a lock, and when a lock loses its guarantee."""

from collections.abc import Sequence
from typing import Any

from si_core.analysis.lock import Locked, lock, resume, watch
from si_core.analysis.result import Analysis
from si_core.errors import InputError
from si_core.project.locks import PERHAPS_USED, SEEN, SEEN_ELSEWHERE, LockRecord
from si_core.project.methods.log import LogMethods
from si_core.project.shared_files import SharedFiles


class LockMethods(LogMethods):
    _files: SharedFiles

    @property
    def looking_around(self) -> bool:
        """Whether its user chose to look around first, and so is asked before any result shows."""
        return self._logbook.looking_around

    @looking_around.setter
    def looking_around(self, chosen: bool) -> None:
        self._logbook.looking_around = bool(chosen)

    def lock(self, moderators: str | Sequence[str], **settings: Any) -> Locked:
        """Lock an analysis. That is a look at the data, which the report's log shows.

        The lock is exploratory if a result was seen, or a lock with other noise made, before its
        turn.

        Args:
            moderators: every term that might be wanted, as for `lock`.
            settings: any other keyword of `lock`.

        Returns:
            The lock, to explore and then confirm.

        Example:
            >>> import si_core as si
            >>> project = si.Project(si.demo_trial())
            >>> locked = project.lock("baseline")
            >>> locked.exploratory, project.seen
            (False, False)
        """
        return self._hold(lock(self.trial, moderators, **settings), from_lock_file=False)

    def resume(self, lock_file: Any) -> Locked:
        """Take up a saved lock on these data.

        Args:
            lock_file: a path, bytes or an open file.

        Returns:
            The lock. If it had been confirmed, its result is logged.

        Example:
            >>> import si_core as si
            >>> project = si.Project(si.demo_trial())
            >>> saved = si.lock(project.trial, "baseline").to_json().encode()
            >>> project.resume(saved) is project.locked
            True
        """
        return self._hold(resume(lock_file, self.trial), from_lock_file=True)

    @property
    def locked(self) -> Locked | None:
        """The latest lock on the data as they are prepared now, unless it was given up."""
        for record in reversed(self._locks_in_hand()):
            if isinstance(record.lock, Locked):
                return record.lock
        return None

    def unlock(self) -> None:
        """Give up the lock. It still counts as a look at the data.

        Example:
            >>> import si_core as si
            >>> project = si.Project(si.demo_trial())
            >>> locked = project.lock("baseline")
            >>> project.unlock()
            >>> project.lock("baseline", seed=1).exploratory
            True
        """
        for record in self._locks_in_hand():
            record.given_up = True

    def doubt(self) -> None:
        """Record that a saved lock may have had its turn already, which its file cannot show.

        Example:
            >>> import si_core as si
            >>> project = si.Project(si.demo_trial())
            >>> locked = project.resume(si.lock(project.trial, "baseline").to_json().encode())
            >>> project.doubt()
            >>> locked.exploratory
            True
        """
        self._logbook.spoil_open_locks(PERHAPS_USED)

    def confirm(self, terms: str | Sequence[str]) -> Analysis:
        """Use the lock's one turn, and log the result.

        Args:
            terms: any of the locked terms, however they were chosen.

        Returns:
            The result, which says if it is exploratory.

        Example:
            >>> import si_core as si
            >>> project = si.Project(si.demo_trial())
            >>> locked = project.lock("baseline")
            >>> project.confirm(["IsWeekend"]).exploratory
            False
        """
        if self.locked is None:
            raise InputError("There is nothing to confirm yet: lock the analysis first.")
        return self.locked.confirm(terms)

    @property
    def why_exploratory(self) -> str:
        """Why the lock's result does not, or would not, carry its guarantee; "" if it does."""
        if self.locked is not None:
            return self.locked.why_exploratory
        return SEEN if self.seen else ""

    @property
    def exploratory(self) -> bool:
        """Whether the lock's result does not, or would not, carry its guarantee."""
        return bool(self.why_exploratory)

    def _locks_in_hand(self) -> list[LockRecord]:
        return [
            record
            for record in self._logbook.locks
            if not record.given_up and record.lock.trial.fingerprint == self.trial.fingerprint
        ]

    def _hold(self, locked: Locked, from_lock_file: bool) -> Locked:
        self._logbook.add_lock(locked, from_lock_file)
        self._watch(locked)
        return locked

    def _watch(self, locked: Locked) -> None:
        watch(locked, before_confirming=self._look_for_other_results, on_confirmed=self.record)
        if locked.result is not None:
            self.record(locked.result)

    def _look_for_other_results(self) -> None:
        if self._files.hold_unknown_results(self._logbook):
            self._logbook.spoil_open_locks(SEEN_ELSEWHERE)
