"""Every distinct analysis that one person has viewed on one data set."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime

from si_core.analysis.result import Analysis
from si_core.settings.analysis import AnalysisSettings
from si_core.trial.model import Trial


@dataclass(frozen=True)
class Entry:
    """Enough to work the result out again. A confirmed one cannot be, so it is kept."""

    number: int
    when: datetime
    trial: Trial
    settings: AnalysisSettings
    headline: str
    confirmed: Analysis | None = None
    lock: str | None = None  # a confirmed result's lock file


@dataclass
class Log:
    primary: int = 1
    locks: set[Hashable] = field(default_factory=set)  # each lock that was made on these data
    _entries: dict[Hashable, Entry] = field(default_factory=dict)

    @property
    def entries(self) -> list[Entry]:
        return list(self._entries.values())

    def __len__(self) -> int:
        return len(self._entries)

    def record(self, result: Analysis, headline: str, lock: str | None = None) -> Entry:
        """Showing another interval method beside the same pick is not a new analysis."""
        settings = result.settings
        same = replace(settings, methods=("selective",), moderators=tuple(sorted(result.terms)))
        key = (result.trial.fingerprint, same, result.confirmed)
        entry = self._entries.get(key)
        if entry is None:
            confirmed = None if result.confirmed is None else result
            entry = Entry(
                len(self) + 1, datetime.now(UTC), result.trial, settings, headline, confirmed, lock
            )
        elif not set(settings.methods) <= set(entry.settings.methods):
            entry = replace(entry, settings=settings)
        self._entries[key] = entry
        return entry
