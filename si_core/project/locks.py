"""A project's record of a lock, and the reasons for which a lock loses its guarantee."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from datetime import datetime

from si_core.analysis.lock import Locked, lock_file_of
from si_core.project.log import Entry
from si_core.settings.analysis import DEFAULTS, AnalysisSettings
from si_core.settings.lock_file import LockFile
from si_core.trial.model import Trial

# Each follows "because".
SEEN = "results on the same data were seen before it was confirmed"
SECOND_LOCK = "an earlier lock had already given a look at the same data, through other noise"
PERHAPS_USED = "its lock was taken up from a file, and may have been confirmed since that was saved"
SEEN_ELSEWHERE = (
    "another copy of the project had already saved a result on the same data to the project file"
)


@dataclass(eq=False, kw_only=True)
class UnrepeatableLock:
    """What is left of a lock that a project file records, and that cannot be taken up again."""

    trial: Trial
    file: LockFile
    why_exploratory: str
    why_unrepeatable: str  # follows "because"


@dataclass(eq=False)
class LockRecord:
    """A lock is a look at the data, whether or not it is ever confirmed."""

    lock: Locked | UnrepeatableLock
    when: datetime | None  # None from a project file of version 1
    from_lock_file: bool = False  # then it was taken up at `when`, and made some time before
    given_up: bool = False

    @property
    def file(self) -> LockFile:
        if isinstance(self.lock, Locked):
            return lock_file_of(self.lock)
        return self.lock.file

    @property
    def settings(self) -> AnalysisSettings:
        return self.file.settings.analysis

    @property
    def awaits_clean_turn(self) -> bool:
        """Whether it could still be confirmed with its guarantee."""
        lock = self.lock
        return isinstance(lock, Locked) and lock.result is None and not lock.exploratory

    @property
    def noise(self) -> Hashable:
        """What two locks share when they give the same look."""
        settings = replace(self.settings, level=DEFAULTS.level, people_differ=False)
        return self.lock.trial.fingerprint, settings

    def came_before(self, entry: Entry) -> bool | None:
        """Whether it was made before an analysis was first viewed; None if that is not known."""
        if self.when is not None and self.when < entry.when:
            return True
        if self.when is not None and not self.from_lock_file:
            return False
        if self.when is None and not self.lock.why_exploratory:
            return True  # any earlier result would have cost it its guarantee
        return None
