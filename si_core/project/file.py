"""The project file: all that a project remembers, as versioned JSON with no rows."""

import json
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import UTC
from typing import Annotated, Any, Literal

from pydantic import AwareDatetime, BaseModel, Field, JsonValue, ValidationError

from si_core.analysis.answers.question import Question
from si_core.analysis.lock import Locked, resume
from si_core.analysis.options import check_names
from si_core.analysis.result import Analysis
from si_core.checks import CHECKS
from si_core.design.terms import parse_terms
from si_core.errors import InputError
from si_core.project.log import Entry, History
from si_core.settings.analysis import DEFAULTS, AnalysisSettings, one_of
from si_core.settings.file import Settings, Source, read_versioned
from si_core.settings.lock_file import load_lock
from si_core.settings.planned import PlannedSettings
from si_core.trial.model import Trial

FORMAT, VERSION = "mrt-explorer-project", 2

Json = dict[str, JsonValue]
Reader = Callable[[Settings], Trial]


class _Part(BaseModel, extra="forbid"):
    pass


class _Lock(_Part):
    file: Json
    why_exploratory: str
    dropped: bool = False


class _Question(_Part):
    kind: Literal["effects", "curve", "effect_at", "rule", "arms", "later"]
    keywords: Json


class _Entry(_Part):
    when: AwareDatetime
    settings: Json  # as in a settings file
    planned: Json | None  # these take the place of its analysis
    confirmed: _Lock | None
    terms: tuple[str, ...]
    findings: dict[str, Literal["+", "-"]]
    primary: bool
    checks: dict[str, dict[str, Annotated[int, Field(ge=1)]]]
    questions: list[_Question]


class _Content(_Part):
    format: str = FORMAT
    version: int = VERSION
    data_hash: str
    source: str
    people: str
    inherited: str
    settings: Json
    log: list[_Entry]
    locks: list[_Lock]
    looking_around: bool = False  # from version 2


@dataclass(frozen=True, eq=False)
class ProjectFile:
    content: _Content
    settings: Settings  # those in use when it was saved

    @property
    def data_hash(self) -> str:
        return self.content.data_hash

    def reopen(self, read: Reader) -> tuple[Trial, History]:
        """The trial in use, and the history. `read` gives the data under some settings."""
        trials: list[tuple[Settings, Trial]] = []

        def trial_for(settings: Settings) -> Trial:
            for known, trial in trials:
                if known.trial == settings.trial:
                    return trial
            if (trial := read(settings)).data_hash != self.data_hash:
                raise InputError(
                    f"This project was made for other data ({self.content.source}, hash "
                    f"{self.data_hash[:12]}, where these have {trial.data_hash[:12]}): load that "
                    "file, unchanged."
                )
            trials.append((settings, trial))
            return trial

        current, history = trial_for(self.settings), History()
        history.looking_around = self.content.looking_around
        for saved in self.content.locks:
            history.locks.append(_resumed(saved, trial_for))
            history.dropped += history.locks[-1:] * saved.dropped
        for number, logged in enumerate(self.content.log, 1):
            entry = _entry(number, logged, trial_for)
            history.entries.append(entry)
            if logged.primary:
                history.chosen[entry.planned] = number
            for name, size in logged.checks.items():
                CHECKS[one_of("check", name, CHECKS)].validate_size(size)
                history.keep(entry.identity, name, size, None)
            asked = (Question.of(one.kind, **_frozen(one.keywords)) for one in logged.questions)
            history.questions.setdefault(entry.identity, {}).update(dict.fromkeys(asked))
        return current, history


def load_project(source: Source) -> ProjectFile:
    try:
        content = _Content.model_validate(read_versioned(source, FORMAT, VERSION))
    except ValidationError as error:
        place = ".".join(map(str, error.errors()[0]["loc"]))
        raise InputError(
            f"The project file is damaged: its {place} is missing or of the wrong kind."
        ) from None
    return ProjectFile(content, _settings(content.settings))


def project_json(trial: Trial, analysis: AnalysisSettings, history: History, **names: Any) -> str:
    content = _Content(
        data_hash=trial.data_hash,
        settings=Settings(trial.settings, analysis).to_dict(),
        log=[_logged(entry, history) for entry in list(history.entries)],
        locks=[_lock(one.to_json(), one, one in history.dropped) for one in history.locks],
        looking_around=history.looking_around,
        **names,
    )
    return content.model_dump_json(indent=1) + "\n"


def _lock(text: str, of: Locked | Analysis, dropped: bool = False) -> _Lock:
    return _Lock(file=json.loads(text), why_exploratory=of.why_exploratory, dropped=dropped)


def _logged(entry: Entry, history: History) -> _Entry:
    own, result = entry.settings, entry.confirmed
    analysis, planned = (DEFAULTS, dict(own)) if isinstance(own, PlannedSettings) else (own, None)
    questions = list(history.questions.get(entry.identity, ()))
    return _Entry(
        when=entry.when,
        settings=Settings(entry.trial.settings, analysis).to_dict(),
        planned=_plain(planned),
        confirmed=_lock(result.lock_file or "", result) if result else None,
        terms=entry.terms,
        findings={term.name: "+" if rising else "-" for term, rising in entry.findings},
        primary=history.chosen.get(entry.planned) == entry.number,
        checks={n: size for n, (size, _) in dict(history.checks.get(entry.identity, {})).items()},
        questions=[
            _Question.model_validate({"kind": one.kind, "keywords": _plain(one.keywords)})
            for one in questions
        ],
    )


def _entry(number: int, saved: _Entry, trial_for: Reader) -> Entry:
    settings = _settings(saved.settings)
    trial, own = (
        trial_for(settings),
        replace(settings.analysis, provenance=settings.trial.provenance),
    )
    confirmed = _resumed(saved.confirmed, trial_for).result if saved.confirmed else None
    for name in saved.planned or ():
        one_of("setting of a planned analysis", name, PlannedSettings().keys())
    return Entry(
        number=number,
        trial=trial,
        settings=own if saved.planned is None else PlannedSettings(**_frozen(saved.planned)),
        findings=tuple(
            (term, sign == "+")
            for name, sign in saved.findings.items()
            for term in parse_terms(trial, [name])
        ),
        terms=saved.terms,
        methods=confirmed.methods if confirmed else own.methods * (saved.planned is None),
        confirmed=confirmed,
        when=saved.when.astimezone(UTC),
    )


def _resumed(saved: _Lock, trial_for: Reader) -> Locked:
    """A lock file says only whether it is exploratory, so the reason goes in before its turn."""
    content = json.dumps(saved.file).encode()
    record = load_lock(content)
    locked = resume(replace(record, confirmed=None).to_json().encode(), trial_for(record.settings))
    locked.why_exploratory = saved.why_exploratory or locked.why_exploratory
    if record.confirmed is not None:
        locked.confirm(record.confirmed)
    return locked


def _settings(content: Json) -> Settings:
    settings = Settings.from_dict(content)
    check_names(settings.analysis)
    return settings


def _plain(value: Any) -> Any:
    return json.loads(json.dumps(value))


def _frozen(value: Any) -> Any:
    """With tuples for lists, at every depth."""
    if isinstance(value, dict):
        return {name: _frozen(part) for name, part in value.items()}
    return tuple(map(_frozen, value)) if isinstance(value, list) else value
