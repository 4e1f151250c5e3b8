"""Lock, explore, confirm: tuning freely without losing the guarantee."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from si_core import seeds
from si_core.analysis.checksum import change, checked_problem, warned
from si_core.analysis.explorer import Explorer
from si_core.analysis.methods import CONFIRM, SELECTIVE
from si_core.analysis.methods.confirm import confirm_terms
from si_core.analysis.options import check_names
from si_core.analysis.problem import Candidates
from si_core.analysis.result import Analysis, assemble
from si_core.arrays import Flags
from si_core.design.products import cross_products
from si_core.design.sets import set_terms
from si_core.design.terms import parse_terms
from si_core.design.thin import thin_lock_notes
from si_core.design.working import Progress
from si_core.errors import ConvergenceError, InputError
from si_core.notes import Note, listing
from si_core.selection.spread import row_noise
from si_core.settings.analysis import DEFAULTS, SETS, AnalysisSettings, as_names
from si_core.settings.file import Settings
from si_core.settings.lock_file import LOCKED_SETTINGS, LockFile, load_lock
from si_core.settings.provenance import Provenance
from si_core.settings.saving import Place
from si_core.trial.model import Trial
from si_core.trial.read import read_trial

_AS_SAVED = (
    "its lock file records that results on the same data had been seen, or another lock made"
)


class _Watcher(NamedTuple):
    """A project, which may know of a reason against the guarantee, and logs the result."""

    before_confirming: Callable[[], object]
    on_confirmed: Callable[[Analysis], object]


class Locked:
    """The data, the candidate terms, `tau` and the seed, fixed before any result is seen.

    Each outcome gets noise, `y* = y + sqrt(tau) sigma xi`. Exploring sees only `y*`, and
    confirming uses what is independent of it. For a relative risk, `y` is the working response at
    the fit of the main effect alone.
    """

    def __init__(
        self, trial: Trial, settings: AnalysisSettings, progress: Progress | None = None
    ) -> None:
        check_names(settings)
        self.result: Analysis | None = None  # once confirmed
        self.why_exploratory = ""  # a project knows, and so does a lock file
        self._watcher: _Watcher | None = None
        self.trial = trial
        self._problem, self.settings = checked_problem(trial, settings, progress)
        self._problem.free  # noqa: B018  (refuses collinear fixed terms now, not when confirming)

        loss, matrix = self._problem.on_rows(trial)
        if loss.ratio and (thin := thin_lock_notes(loss.sample, loss.working.probability)):
            self._problem = replace(self._problem, notes=(*self._problem.notes, *thin))
        standard = seeds.normals("lock", settings.seed, len(loss.sample))
        response = loss.response + settings.tau**0.5 * loss.sigma * standard
        # The Gram matrices are as they were, and are too large to make twice.
        true = self._problem.objective.moments
        _, scores = cross_products(
            matrix.blocks(), loss.scale, response, loss.sample.unit, true.scores.shape, 1
        )
        noised = replace(true, scores=scores, score=scores.sum(0))
        self._omega = noised.score - true.score
        noise = row_noise(loss.scale, response) if settings.people_differ else None
        self._explorer = Explorer.of(self._problem.candidates, noised, settings.fold_seed, noise)

    @property
    def exploratory(self) -> bool:
        return bool(self.why_exploratory)

    @property
    def terms(self) -> list[str]:
        return list(self._problem.candidates.named)

    @property
    def notes(self) -> tuple[Note, ...]:
        return self._problem.notes

    def explore(
        self,
        moderators: str | Sequence[str] | None = None,
        lam: float | str = DEFAULTS.lam,
        penalty: str = DEFAULTS.penalty,
    ) -> pd.DataFrame:
        """The terms that a penalty picks, with estimates from the noised outcomes.

        For a relative risk they are log ratios of ratios, one scoring step from no moderation.

        Args:
            moderators: any of the locked terms, or those that are in a set; by default, all.
            lam: a multiple of the default penalty, 0 to keep every term, or "cv" for
                cross-validation over participants. The value used is in `attrs["lam"]`.
            penalty: "lasso", "scad", "mcp", or "group", where a category's levels enter together.
        """
        columns = self._columns(self.terms if moderators is None else moderators)
        return self._explorer.explore(columns, lam, penalty)

    def confirm(self, terms: str | Sequence[str]) -> Analysis:
        """Intervals for the chosen terms that are valid however they were explored. Once only."""
        if self.result is not None:
            raise InputError(
                "This lock has already been confirmed, and a second set of terms would not be "
                "valid: the first result is in `result`."
            )
        problem, settings = self._problem, self.settings
        columns = self._columns(terms) | problem.free
        active = problem.independent(columns, "Nothing was confirmed yet: you chose these terms")
        try:
            found = confirm_terms(problem, settings, active.nonzero()[0], self._omega)
        except ConvergenceError:
            raise InputError(
                "Nothing was confirmed yet: these terms have no finite estimate together, as "
                "happens with separation or too few events. Choose fewer, or leave out rare levels."
            ) from None
        chosen = set(problem.candidates.names[columns])
        names = tuple(name for name in self.terms if name in chosen)
        if self._watcher:
            self._watcher.before_confirming()
        self.result = assemble(
            self.trial, settings, problem, {CONFIRM.name: found}, names, self.why_exploratory
        )
        if settings.saveable:
            self.result = replace(self.result, lock_file=self.to_json())
        if self._watcher:
            self._watcher.on_confirmed(self.result)
        return self.result

    def to_json(self) -> str:
        """The lock file's text: the data's hash and the settings, and no rows or results."""
        return lock_file_of(self).to_json()

    def save(self, path: Place) -> None:
        """Write the lock file. A confirmed one is replaced only by the same confirmation."""
        lock_file_of(self).save(path)

    def _recall(self, saved: tuple[Provenance, ...]) -> None:
        """Keep every fit that this lock has had, so that saving it again hides no change."""
        (now,) = self.settings.provenance
        self._problem = warned(self._problem, saved, now)
        known = any(then.inputs == now.inputs and not change(then, now) for then in saved)
        self.settings = replace(self.settings, provenance=saved if known else (*saved, now))

    def _columns(self, specs: str | Sequence[str]) -> Flags:
        locked = {term.key: term.name for term in self._problem.candidates.terms}
        names, wanted, unknown = set(locked.values()), set(), []
        if isinstance(specs, str) and specs in SETS:
            wanted = {locked.get(term.key) for term in set_terms(self.trial, specs)}
            specs = ()
        for spec in as_names("terms", specs):
            found = (
                [spec]
                if spec in names
                else [locked.get(term.key) for term in parse_terms(self.trial, [spec])]
            )
            wanted.update(found)
            if not any(found):
                unknown.append(spec)
        if unknown:
            raise InputError(
                f"Only locked terms can be used, and these are not: {listing(unknown)}."
            )
        return np.array([name in wanted for name in self._problem.candidates.names])


def candidates_of(locked: Locked) -> Candidates:
    """The terms' descriptions, which owe nothing to the outcomes."""
    return locked._problem.candidates


def lock_file_of(locked: Locked) -> LockFile:
    return LockFile(
        data_hash=locked.trial.data_hash,
        settings=Settings(trial=locked.trial.settings, analysis=locked.settings),
        terms=tuple(locked.terms),
        confirmed=None if locked.result is None else locked.result.confirmed,
        exploratory=locked.exploratory,
    )


def watch(
    locked: Locked,
    before_confirming: Callable[[], object],
    on_confirmed: Callable[[Analysis], object],
) -> None:
    locked._watcher = _Watcher(before_confirming, on_confirmed)


def lock(
    trial: Trial,
    moderators: str | Sequence[str],
    *,
    tau: float = DEFAULTS.tau,
    seed: int = DEFAULTS.seed,
    level: float = DEFAULTS.level,
    controls: Sequence[str] | None = None,
    always: Sequence[str] = (),
    fold_seed: int = DEFAULTS.fold_seed,
    loss: str = DEFAULTS.loss,
    learner: Any = DEFAULTS.learner,
    history: bool = DEFAULTS.history,
    people_differ: bool = DEFAULTS.people_differ,
    progress: Progress | None = None,
) -> Locked:
    """Fix every candidate term, `tau` and the seed. The keywords mean what they do in `analyze`.

    Here `people_differ` raises the penalties used in exploring, and leaves the noise as it is.
    """
    given: dict[str, Any] = locals().copy()
    del given["trial"], given["progress"]
    # A lock reads no `methods`. Released programs pass its settings on to `analyze`, which does.
    settings = AnalysisSettings(**given, randomizer="gram", methods=(SELECTIVE.name,))
    return Locked(trial, settings, progress)


def lock_with(trial: Trial, settings: AnalysisSettings, progress: Progress | None = None) -> Locked:
    """Lock with those of an analysis's settings that a lock has."""
    return lock(trial, progress=progress, **{name: settings[name] for name in LOCKED_SETTINGS})


def locked_trial(saved: LockFile, data: Any, people: Any = None) -> Trial:
    """A trial, or anything that `read_trial` reads, if it is the one that was locked."""
    trial = data
    if not isinstance(data, Trial):
        trial = read_trial(data, settings=saved.settings, people=people)
    if trial.data_hash != saved.data_hash:
        raise InputError(
            f"This lock was made for other data (hash {saved.data_hash[:12]}, where these have "
            f"{trial.data_hash[:12]}): load the file that was locked, unchanged."
        )
    mine, theirs = trial.settings, saved.settings.trial
    if (mine.roles, mine.preparation) != (theirs.roles, theirs.preparation):
        raise InputError(
            "These data were locked with other roles or another preparation: read them with the "
            "settings that go with the lock."
        )
    return trial


def resume(lock_file: Any, data: Any, *, people: Any = None) -> Locked:
    """Take up a saved lock on the same data: a trial, or anything that `read_trial` reads."""
    saved = load_lock(lock_file)
    check_names(saved.settings.analysis)
    return resume_from(saved, locked_trial(saved, data, people))


def resume_from(saved: LockFile, trial: Trial, why_exploratory: str = "") -> Locked:
    """A lock file says only whether it is exploratory. A project may also know why."""
    locked_trial(saved, trial)
    settings = saved.settings.analysis
    if trial.settings.rules != saved.settings.trial.rules:  # a set may be guessed otherwise now
        settings = replace(settings, moderators=saved.terms)
    locked = lock_with(trial, settings)
    if set(locked.terms) != set(saved.terms):
        differing = listing(sorted(set(locked.terms) ^ set(saved.terms)))
        raise InputError(f"The lock's terms and this trial's differ in {differing}.")
    locked._recall(saved.settings.trial.provenance)
    if why_exploratory:
        locked.why_exploratory = why_exploratory
    elif saved.exploratory:
        locked.why_exploratory = _AS_SAVED
    if saved.confirmed is not None:
        locked.confirm(saved.confirmed)
    return locked
